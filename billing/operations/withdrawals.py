"""What the withdrawal of an import means for billing."""

from typing import Any

from django.dispatch import receiver
from django.urls import reverse

from billing.models import Allocation
from billing.operations.scheduling import replan_later
from market.models import DataImport
from market.queries.effects import MOST_LISTED, Affected, Effect
from market.signals import data_withdrawn, withdrawal_proposed
from rulebook import wording

_PLANNED_FROM = {"consumption", "period_totals", "memberships"}


def _bears_on_plans(data_import: DataImport) -> bool:
    return any(
        _PLANNED_FROM.intersection(each) for each in data_import.files.values_list("layouts", flat=True)
    )


@receiver(data_withdrawn)
def _on_data_withdrawn(data_import: DataImport, **_: Any) -> None:
    if _bears_on_plans(data_import):
        replan_later()


@receiver(withdrawal_proposed)
def _on_withdrawal_proposed(data_import: DataImport, **_: Any) -> list[Effect]:
    """Every role that may withdraw an import may also read schedules."""
    if not _bears_on_plans(data_import):
        return []
    effects = [Effect("Instalments", "Those not yet billed are planned again. What has been billed stays.")]
    shared = (
        Allocation.objects.filter(imports__contains=[data_import.pk]).select_related("claim").order_by("-pk")
    )
    if count := shared.count():
        lines = [
            Affected(
                str(each),
                wording.pesos(each.amount_php),
                status="The shares stay",
                link=reverse("admin:billing_allocation_change", args=[each.pk]),
            )
            for each in shared[:MOST_LISTED]
        ]
        note = "Customers' shares are fixed once they are found (BSM 10.4.1), so these are not found again."
        effects.append(Effect("Approvals shared on its consumption", note, count, lines))
    return effects

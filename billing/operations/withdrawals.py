"""What the withdrawal of an import would mean for billing."""

from collections.abc import Callable, Iterator
from typing import Any

from django.db.models import QuerySet
from django.dispatch import receiver
from django.urls import reverse

from billing.models import Allocation, ReserveCost
from billing.operations.scheduling import BILLING_LAYOUTS
from market.models import DataImport
from market.queries.effects import MOST_LISTED, Affected, Effect
from market.signals import withdrawal_proposed
from rulebook import wording


@receiver(withdrawal_proposed)
def _on_withdrawal_proposed(data_import: DataImport, **_: Any) -> list[Effect]:
    """Every role that may withdraw an import may also read schedules and reserve costs."""
    effects = []
    if any(
        BILLING_LAYOUTS.intersection(each) for each in data_import.files.values_list("layouts", flat=True)
    ):
        effects.append(Effect("Instalments", "Those not yet billed are planned again. What is billed stays."))
    effects += _staying(
        Allocation.objects.filter(imports__contains=[data_import.pk]).select_related("claim"),
        "Approvals shared on its consumption or readings",
        "Shares are fixed once they are found (BSM 10.4.1), so these are not found again.",
        lambda allocation: reverse("admin:billing_allocation_change", args=[allocation.pk]),
    )
    effects += _staying(
        ReserveCost.objects.filter(imports__contains=[data_import.pk]),
        "Reserve costs issued on its data",
        "An issued cost never changes. Correct it to share it again.",
        ReserveCost.get_absolute_url,
        noun="Cost",
    )
    return effects


def _staying(
    shared: QuerySet[Any], heading: str, note: str, link: Callable[[Any], str], noun: str = "Claim"
) -> Iterator[Effect]:
    if count := shared.count():
        lines = [
            Affected(str(each), wording.pesos(each.amount_php), status="The shares stay", link=link(each))
            for each in shared.order_by("-pk")[:MOST_LISTED]
        ]
        yield Effect(heading, note, count, lines, noun=noun)

"""A claim's scans, each with the costs that it is offered in support of."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import QuerySet, prefetch_related_objects

from claims.models import Assessment, Claim, ClaimUnit, DocumentVersion
from claims.models.worksheet import CostItem
from claims.queries.intervals import units_beside_claimed
from rulebook.documents import Cost
from rulebook.worksheet import RATES


@dataclass(frozen=True)
class SupportedCost:
    claim_unit: ClaimUnit
    cost: Cost
    claimed: Decimal
    admitted: Decimal

    @property
    def is_rate(self) -> bool:
        return self.cost in RATES

    @property
    def derivation(self) -> str:
        sheet = self.claim_unit.worksheet
        return sheet.derivation(self.cost) if sheet.of(self.cost) else ""


def scans_of(claim: Claim) -> QuerySet[DocumentVersion]:
    """In the checklist's order, the newest version of each document first."""
    return (
        DocumentVersion.objects.filter(document__requirement__claim=claim)
        .select_related("file", "document__requirement")
        .order_by("document__requirement", "document", "-number")
    )


def worksheet_of(claim: Claim) -> QuerySet[CostItem]:
    items = CostItem.objects.filter(claim_unit__claim=claim).select_related("claim_unit__unit", "document")
    return items.order_by("claim_unit__unit__name", "pk")


def supported_costs(
    assessment: Assessment, scan: DocumentVersion, items: list[CostItem]
) -> list[SupportedCost]:
    """Those that its worksheet `items` go into, or else all that its line of the checklist supports."""
    itemised = {(item.claim_unit_id, item.cost) for item in items}
    required = scan.document.requirement.supported_costs
    units = units_beside_claimed(assessment)
    prefetch_related_objects([claimed for _, claimed in units if claimed], "items")
    return [
        SupportedCost(claimed, cost, claimed.costs[cost], assessed.costs[cost])
        for assessed, claimed in units
        if claimed
        for cost in Cost
        if ((claimed.pk, cost.value) in itemised if items else cost in required)
        and (claimed.costs[cost] or assessed.costs[cost])
    ]

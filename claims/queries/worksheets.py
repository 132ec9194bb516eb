"""A claim's worksheets, and the state of a draft that is being edited."""

from dataclasses import dataclass
from decimal import Decimal

from claims.models import Claim, ClaimUnit, DocumentVersion
from claims.models.worksheet import CostItem, DraftRevision
from rulebook.documents import Cost


@dataclass(frozen=True)
class WorkedCost:
    """One cost of one unit: its lines, each with the newest scan of its document, and what follows."""

    claim_unit: ClaimUnit
    cost: Cost
    items: list[tuple[CostItem, DocumentVersion | None]]
    total_php: Decimal
    derivation: str


def worked_costs(claim: Claim) -> list[WorkedCost]:
    """The costs that follow from a worksheet, by unit. One that was typed directly is not among them."""
    versions = DocumentVersion.objects.filter(document__requirement__claim=claim).select_related("document")
    newest: dict[int | None, DocumentVersion] = {
        each.document_id: each for each in versions.order_by("number")
    }
    worked = []
    for unit in claim.units.select_related("unit").prefetch_related("items"):
        sheet = unit.worksheet
        for cost in filter(sheet.of, Cost):
            items = [(item, newest.get(item.document_id)) for item in unit.items.all() if item.cost == cost]
            worked.append(WorkedCost(unit, cost, items, sheet.total_php(cost), sheet.derivation(cost)))
    return worked


def revision_of(claim: Claim) -> DraftRevision | None:
    return DraftRevision.objects.filter(claim=claim).select_related("saved_by").first()

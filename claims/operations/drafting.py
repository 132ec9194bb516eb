"""A claim before it is filed."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.http import Http404

from accounts.access import require
from accounts.models import Participant, User
from claims.models import Claim, State
from claims.models.fields import Costs, as_fields
from claims.operations.door import lock, require_state
from claims.queries.claimable import CompanyPeriod
from market.models import Unit
from records import audit
from records.refusal import Refusal
from rulebook.categories import Category
from rulebook.documents import DOCUMENTS
from rulebook.periods import BillingPeriod, manila_date
from rulebook.rules import Rules


@transaction.atomic
def start_draft(
    *, claimant: Participant, period: BillingPeriod, category: Category, by: User, at: datetime
) -> Claim:
    """Starts a draft with every unit that qualifies, or returns the one already started.

    A draft that the operator's staff start is the record of a claim that came on paper.
    """
    if not by.is_staff and by.participant_id != claimant.pk:
        raise Http404("No such company.")
    require(by, Claim(on_paper=by.is_staff).filing_permission)
    found = CompanyPeriod(claimant, period)
    unclaimed = found.unclaimed(category, manila_date(at))
    names = unclaimed["resource"].unique().to_list()
    claim, created = Claim.objects.get_or_create(
        claimant=claimant,
        period=str(period),
        category=category.value,
        state=State.DRAFT,
        on_paper=by.is_staff,
        defaults={"created_by": by, "created_at": at},
    )
    if created:
        if not names:
            raise nothing_to_claim(claim)
        offered = found.imported_costs(category)
        for unit in Unit.objects.filter(name__in=names):
            claim.units.create(unit=unit, **(as_fields(offered[unit.name]) if unit.name in offered else {}))
        draw_up_checklist(claim, min(unclaimed["trading_day"]), manila_date(at), found.rules)
        audit.record("claim.drafted", claim, by=by, at=at)
    return claim


def draw_up_checklist(claim: Claim, first_day: date, received_date: date, rules: Rules) -> None:
    """Done for the draft and again on filing. The scans of a line that is dropped move to the first."""
    # An ERC issuance on price mitigation applies by trading day.
    codes = rules.on(
        first_day if claim.kind == Category.PRICE_MITIGATION else received_date
    ).required_documents(claim.kind)
    for document in (DOCUMENTS[code] for code in codes):
        claim.requirements.get_or_create(
            code=document.code, defaults=vars(document) | {"supports": list(document.supports)}
        )
    for dropped in claim.requirements.exclude(code__in=codes):
        keeper = claim.requirements.get(code=codes[0])
        for scan in dropped.documents.all():
            taken = keeper.documents.filter(name=scan.name).exists()
            scan.requirement, scan.name = keeper, f"{scan.pk} {scan.name}" if taken else scan.name
            scan.save()
        dropped.delete()


def nothing_to_claim(claim: Claim) -> Refusal:
    return Refusal(
        "nothing_to_claim",
        f"No unclaimed interval of these units qualifies for {claim.kind.label.lower()} in "
        f"{claim.billing_period.label}. Check the other categories, and your other claims for that period.",
        claim.kind.clause,
    )


@transaction.atomic
def save_draft(
    *,
    claim_id: int,
    costs: Mapping[str, Costs],
    claimed_php: Decimal | None = None,
    remarks: str = "",
    by: User,
    at: datetime,
) -> Claim:
    """`costs` names the units to claim for. Without `claimed_php`, the computed amount will be claimed."""
    claim = lock(claim_id, by)
    require_state(claim, [State.DRAFT])
    if any(
        figure < 0 for figure in (claimed_php or 0, *(f for unit in costs.values() for f in unit.values()))
    ):
        raise Refusal("negative_cost", "Costs and the amount claimed cannot be below zero.")
    if added := costs.keys() - set(claim.units.values_list("unit__name", flat=True)):
        qualifying = CompanyPeriod(claim.claimant, claim.billing_period).working.filter(
            category=claim.category
        )
        if strangers := added.difference(qualifying["resource"]):
            names = ", ".join(sorted(strangers))
            raise Refusal(
                "unit_does_not_qualify", f"{names} has no interval for this claim.", claim.kind.clause
            )
    claim.units.exclude(unit__name__in=costs).delete()
    for unit in Unit.objects.filter(name__in=costs):
        claim.units.update_or_create(unit=unit, defaults=as_fields(costs[unit.name]))
    claim.claimed_php, claim.remarks = claimed_php, remarks.strip()
    claim.save()
    return claim


@transaction.atomic
def discard_draft(*, claim_id: int, by: User, at: datetime) -> None:
    claim = lock(claim_id, by)
    require_state(claim, [State.DRAFT])
    audit.record("claim.discarded", claim, by=by, at=at)
    claim.delete()

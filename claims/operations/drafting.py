"""A claim before it is filed."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.http import Http404

from accounts.access import require
from accounts.models import Participant, User
from claims.models import Claim, ClaimUnit, Document, State
from claims.models.fields import Costs, as_fields
from claims.models.worksheet import CostItem, DraftRevision
from claims.operations.door import lock, require_state
from claims.queries.claimable import CompanyPeriod
from claims.queries.worksheets import revision_of
from market.models import Unit
from records import audit
from records.refusal import Refusal
from rulebook import wording
from rulebook.categories import Category
from rulebook.documents import DOCUMENTS
from rulebook.periods import MANILA, BillingPeriod, manila_date
from rulebook.rules import Rules
from rulebook.worksheet import Worksheet

EDITED_MEANWHILE = "edited_meanwhile"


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


@dataclass(frozen=True)
class Edit:
    """A save from the draft's page: each field's text, the revision it started from, and which page it is."""

    typed: Mapping[str, str]
    based_on: int
    editor: str = ""


@transaction.atomic
def save_draft(
    *,
    claim_id: int,
    costs: Mapping[str, Costs],
    worksheets: Mapping[str, Worksheet] | None = None,
    claimed_php: Decimal | None = None,
    remarks: str = "",
    edit: Edit | None = None,
    by: User,
    at: datetime,
) -> Claim:
    """`costs` names the units to claim for. Without `claimed_php`, the computed amount will be claimed.

    A cost with lines in its unit's worksheet follows from them. A unit that is not in `worksheets`
    keeps the one that it has.
    """
    claim = lock(claim_id, by)
    require_state(claim, [State.DRAFT])
    _revise(claim, edit, has_errors=False, by=by, at=at)
    _refuse_negative(claimed_php, *(figure for unit in costs.values() for figure in unit.values()))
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
        claim_unit, _ = claim.units.get_or_create(unit=unit)
        sheet = claim_unit.worksheet
        if worksheets and worksheets.get(unit.name, sheet) != sheet:
            sheet = worksheets[unit.name]
            _replace_lines(claim_unit, sheet)
        stated = as_fields(sheet.costs(costs[unit.name]))
        claim.units.filter(pk=claim_unit.pk).update(generated_mwh=sheet.generated_mwh, **stated)
    claim.claimed_php, claim.remarks = claimed_php, remarks.strip()
    claim.save()
    return claim


@transaction.atomic
def keep_typing(*, claim_id: int, edit: Edit, by: User, at: datetime) -> None:
    """Keeps a page that has mistakes, word for word. The draft cannot be filed until they are corrected."""
    claim = lock(claim_id, by)
    require_state(claim, [State.DRAFT])
    _revise(claim, edit, has_errors=True, by=by, at=at)


def _revise(claim: Claim, edit: Edit | None, *, has_errors: bool, by: User, at: datetime) -> None:
    """Refuses to save over what this page has not seen."""
    last = revision_of(claim) or DraftRevision(claim=claim, number=0)
    if edit and (last.typed, last.has_errors) == (edit.typed, has_errors):
        return
    # A page whose last answer was lost on the way is behind only its own save.
    if edit and last.number not in (0, edit.based_on) and not (edit.editor and edit.editor == last.editor):
        who = (
            "You saved this draft from another page"
            if last.saved_by == by
            else f"{last.saved_by} saved this draft"
        )
        when = wording.stamp(last.saved_at.astimezone(MANILA))
        raise Refusal(
            EDITED_MEANWHILE, f"{who} on {when}, after this page was opened. Your changes are not saved yet."
        )
    last.number += 1
    last.typed, last.editor = (dict(edit.typed), edit.editor) if edit else (None, "")
    last.has_errors, last.saved_by, last.saved_at = has_errors, by, at
    last.save()


def _replace_lines(claim_unit: ClaimUnit, sheet: Worksheet) -> None:
    _refuse_negative(
        sheet.generated_mwh, *(each for line in sheet.lines for each in (line.quantity, line.price_php))
    )
    if sheet.too_large:
        message = f"{sheet.too_large[0].label} cost of {claim_unit} is too large. Check its lines."
        raise Refusal("cost_too_large", message)
    own = Document.objects.filter(requirement__claim=claim_unit.claim_id).values_list("pk", flat=True)
    if {line.document_id for line in sheet.lines} - {None, *own}:
        raise Refusal("unknown_document", "A line can be tied only to a document of this claim.")
    claim_unit.items.all().delete()
    CostItem.objects.bulk_create(
        CostItem(claim_unit=claim_unit, amount_php=line.amount_php, **vars(line)) for line in sheet.lines
    )


def _refuse_negative(*figures: Decimal | None) -> None:
    if any(figure and figure < 0 for figure in figures):
        raise Refusal("negative_cost", "Costs, quantities and the amount claimed cannot be below zero.")


@transaction.atomic
def discard_draft(*, claim_id: int, by: User, at: datetime) -> None:
    claim = lock(claim_id, by)
    require_state(claim, [State.DRAFT])
    audit.record("claim.discarded", claim, by=by, at=at)
    claim.delete()

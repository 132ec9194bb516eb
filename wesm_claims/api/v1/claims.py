"""Claims: what could be claimed, a draft and its costs, and reading."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Self

from django.shortcuts import get_object_or_404
from ninja import Query
from pydantic import Field, model_validator

from accounts.access import require
from accounts.models import Participant
from claims.forms.costing import MOST_LINES
from claims.models import Claim, ClaimUnit, Outcome, State
from claims.models.fields import Costs
from claims.operations import drafting
from claims.operations.door import find
from claims.queries.entitlements import OpenEntitlement, open_entitlements
from claims.queries.flags import flags_of
from claims.queries.revised_claims import flags_seen_by
from claims.queries.worksheets import revision_of
from claims.views.intervals import shown_assessment
from rulebook.categories import Category
from rulebook.documents import Cost
from rulebook.periods import BillingPeriod
from rulebook.worksheet import Line, Worksheet
from wesm_claims.api.errors import invalid
from wesm_claims.api.v1.access import Caller
from wesm_claims.api.v1.paging import Page, Paging
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import (
    STORABLE,
    Code,
    Figure,
    Id,
    Instant,
    Period,
    Pesos,
    Phrase,
    Prose,
    Sent,
    SentFigure,
    SentPesos,
    Shown,
    at_most,
)
from wesm_claims.api.v1.workflow import FILING, READING, open_to

resource = Resource("Claims")


class CostsShown(Shown):
    fuel_rate: Figure = Field(description="Pesos per MWh.")
    vom_rate: Figure = Field(description="Pesos per MWh.")
    startup_php: Figure
    shutdown_php: Figure


class CostLine(Shown):
    cost: Cost
    description: str
    invoice_number: str
    quantity: Figure | None
    measure: str
    price_php: Figure | None
    amount_php: Pesos
    document_id: int | None


class ClaimedUnit(CostsShown):
    unit: str
    generated_mwh: Figure | None
    lines: list[CostLine]


class Finding(Shown):
    id: int
    outcome: Outcome
    amount_php: Pesos
    reasons: str
    assessment_id: int
    made_at: Instant


class ClaimSummary(Shown):
    id: int
    reference: str | None = Field(description="Given on filing.")
    claimant: str
    period: Period
    category: Category
    state: State
    on_paper: bool
    claimed_php: Pesos | None
    approved_php: Pesos | None
    created_at: Instant
    filed_at: Instant | None
    received_date: date | None
    next_due_date: date | None


class ClaimDetail(ClaimSummary):
    remarks: str
    waiver: Claim.Waiver | None
    waiver_reason: str
    revision: int | None = Field(description="Counts the saves of a draft.")
    units: list[ClaimedUnit]
    assessment_id: int | None = Field(description="For a claimant, as filed and then as decided.")
    decision: Finding | None
    transitions: list[str] = Field(description="Those open to this token now, each under `transitions/`.")


def _summarised(claim: Claim) -> dict[str, object]:
    return {"claimant": claim.claimant.code, "approved_php": claim.decision and claim.decision.amount_php}


def _unit(each: ClaimUnit) -> ClaimedUnit:
    return ClaimedUnit.of(each, unit=each.unit.name, lines=list(each.items.all()))


def readable(caller: Caller, claim_id: int) -> Claim:
    """A paper claim's draft is listed to all who read claims, and opened only by those who record it."""
    claim = find(claim_id, caller.user)
    if claim.state == State.DRAFT:
        require(caller.user, claim.filing_permission)
    return claim


def detail(caller: Caller, claim_id: int) -> ClaimDetail:
    claim = readable(caller, claim_id)
    assessment, revision = shown_assessment(claim, caller.user), None
    if claim.state == State.DRAFT:
        revision = last.number if (last := revision_of(claim)) else 0
        # Read after the revision, so that a save in between makes this answer stale, and not the reverse.
        claim = find(claim_id, caller.user)
    return ClaimDetail.of(
        claim,
        **_summarised(claim),
        waiver=claim.waiver or None,
        revision=revision,
        units=[_unit(each) for each in claim.units.select_related("unit").prefetch_related("items")],
        assessment_id=assessment and assessment.pk,
        transitions=open_to(caller, claim),
    )


class Entitlement(Shown):
    period: Period
    category: Category
    units: list[str]
    intervals: int
    eligible_mwh: Figure
    estimate_php: Pesos | None
    estimate_basis: str
    file_by_date: date
    provisional: bool


@resource.get("/entitlements", READING.for_companies())
def list_entitlements(caller: Caller, asked: Query[Paging]) -> Page[Entitlement]:
    """What your company could still claim."""

    def show(each: OpenEntitlement) -> Entitlement:
        deadline = {"file_by_date": each.deadline.date, "provisional": each.deadline.provisional}
        return Entitlement.of(each, period=str(each.period), units=[u.name for u in each.units], **deadline)

    assert caller.user.participant  # Without one, it would be the whole market's.
    found = open_entitlements(at=caller.at, claimant=caller.user.participant)
    return asked.of_derived(found, lambda each: f"{each.period}.{each.category}", show)


class ClaimFilters(Paging):
    state: State | None = None
    period: Period | None = None
    category: Category | None = None
    claimant: Code | None = None
    reference: Code | None = None


@resource.get("/claims", READING)
def list_claims(caller: Caller, asked: Query[ClaimFilters]) -> Page[ClaimSummary]:
    wanted = asked.given(
        state="state", period="period", category="category", claimant="claimant__code", reference="reference"
    )
    claims = Claim.objects.visible_to(caller.user).filter(**wanted).select_related("claimant", "decision")
    return asked.of_records(claims, lambda claim: ClaimSummary.of(claim, **_summarised(claim)))


class NewDraft(Sent):
    period: Period
    category: Category
    claimant: Code | None = Field(
        None, description="Only staff need it, to record a claim that came on paper."
    )


@resource.post("/claims", FILING, status=201)
def start_draft(caller: Caller, body: NewDraft) -> ClaimDetail:
    """With every unit that qualifies. If that draft is already started, it is the answer."""
    claimant = (
        get_object_or_404(Participant, code=body.claimant) if body.claimant else caller.user.participant
    )
    if claimant is None:
        raise invalid(("claimant", "Give the code of the company whose claim came on paper."))
    period = BillingPeriod.parse(body.period)
    draft = drafting.start_draft(claimant=claimant, period=period, category=body.category, **caller.acting)
    return detail(caller, draft.pk)


@resource.get("/claims/{int:claim_id}", READING)
def read_claim(caller: Caller, claim_id: int) -> ClaimDetail:
    return detail(caller, claim_id)


class SentCosts(Sent):
    unit: Code
    fuel_rate: SentFigure = Field(Decimal(), description="Pesos per MWh.")
    vom_rate: SentFigure = Field(Decimal(), description="Pesos per MWh.")
    startup_php: SentPesos = Decimal()
    shutdown_php: SentPesos = Decimal()

    @property
    def costs(self) -> Costs:
        return {cost: getattr(self, cost) for cost in Cost}


class SentLine(Sent):
    cost: Cost
    description: Phrase = ""
    invoice_number: Annotated[str, at_most(60), STORABLE] = ""
    quantity: SentFigure | None = None
    measure: Annotated[str, at_most(20), STORABLE] = ""
    price_php: SentFigure | None = None
    document_id: Id | None = None


class SentUnit(SentCosts):
    generated_mwh: SentFigure | None = Field(None, description="What fuel and O&M lines are divided by.")
    lines: list[SentLine] = Field([], description="A cost that has lines follows from them.")

    @property
    def worksheet(self) -> Worksheet:
        return Worksheet(tuple(Line(**dict(line)) for line in self.lines), self.generated_mwh)


class DraftCosts(Sent):
    units: list[SentUnit] = Field(description="A unit that is left out is not claimed for.")
    claimed_php: SentPesos | None = Field(None, description="Without it, the computed amount is claimed.")
    remarks: Prose = ""

    @model_validator(mode="after")
    def _fits_a_draft(self) -> Self:
        if len({each.unit for each in self.units}) < len(self.units):
            raise ValueError("Name each unit once.")
        if sum(len(each.lines) for each in self.units) > MOST_LINES:
            raise ValueError(f"A draft holds at most {MOST_LINES} lines.")
        return self


@resource.put("/claims/{int:claim_id}/costs", FILING)
def save_costs(caller: Caller, claim_id: int, body: DraftCosts) -> ClaimDetail:
    """Replaces the draft's units, costs, lines, amount and remarks as a whole."""
    drafting.save_draft(
        claim_id=claim_id,
        costs={each.unit: each.costs for each in body.units},
        worksheets={each.unit: each.worksheet for each in body.units},
        claimed_php=body.claimed_php,
        remarks=body.remarks,
        **caller.acting,
    )
    return detail(caller, claim_id)


class ReviewFlag(Shown):
    code: str
    title: str
    detail: str


class ExcludedRun(Shown):
    id: int
    unit: str
    first_interval: Instant
    last_interval: Instant
    reason: str


class RevisedData(Shown):
    id: int
    intervals: int
    change_mwh: Figure
    change_php: Pesos


class Review(Shown):
    reviewer: str | None
    recommendation: Finding | None
    flags: list[ReviewFlag]
    exclusions: list[ExcludedRun]
    revised_data: RevisedData | None = Field(description="A change since the decision that awaits an answer.")


@resource.get("/claims/{int:claim_id}/review", READING.for_staff())
def read_review(caller: Caller, claim_id: int) -> Review:
    """What only the operator's staff see of a claim."""
    claim = readable(caller, claim_id)
    exclusions = claim.exclusions.filter(lifted_at=None).select_related("unit")
    return Review.of(
        claim,
        reviewer=claim.reviewer and claim.reviewer.username,
        flags=flags_of(claim),
        exclusions=[ExcludedRun.of(each, unit=each.unit.name) for each in exclusions],
        revised_data=flags_seen_by(caller.user).filter(claim=claim, ending="").first(),
    )

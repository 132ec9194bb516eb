"""What a claim comes to, and each interval's working."""

from datetime import date
from typing import Any

import polars as pl
from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from ninja import Query
from pydantic import Field

from claims.models import AssessedUnit, Assessment, Claim, State
from claims.operations.door import require_state
from claims.operations.drafting import nothing_to_claim
from claims.operations.filing import amount_to_claim
from claims.queries import intervals as interval_queries
from claims.queries.assessing import Status, Working, work_out_draft
from records.refusal import Refusal
from rulebook.categories import Ground
from rulebook.periods import manila_date
from wesm_claims.api.v1.access import Caller
from wesm_claims.api.v1.claims import CostsShown, readable
from wesm_claims.api.v1.paging import Page, Paging
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Code, Figure, Instant, Pesos, SentDay, Shown
from wesm_claims.api.v1.workflow import READING

resource = Resource("Assessments")


class UnitAssessment(CostsShown):
    unit: str
    region: str
    intervals: int
    counted_intervals: int
    incomplete_intervals: int
    eligible_mwh: Figure
    market_value_php: Figure
    shortfall_php: Figure
    amount_php: Pesos
    cost_notes: list[str] = Field(description="Why the costs differ from those claimed.")


class _Totals(Shown):
    intervals: int
    incomplete_intervals: int
    eligible_mwh: Figure
    amount_php: Pesos
    assumptions: list[str] = Field(description="The readings of the rules that it rests on.")
    units: list[UnitAssessment]


class AssessmentShown(_Totals):
    id: int
    made_at: Instant


class Obstacle(Shown):
    code: str
    message: str
    clause: str | None


class Preview(_Totals):
    late_intervals: int
    to_claim_php: Pesos | None = Field(description="What filing now would claim. Send it as `expected_php`.")
    obstacle: Obstacle | None = Field(description="Why it cannot be filed as it is.")


class WorkingStep(Shown):
    title: str
    working: str
    clause: str
    assumptions: list[str]


class Source(Shown):
    what: str
    source: str


class IntervalShown(Shown):
    unit: str
    interval: Instant = Field(description="Its end.")
    trading_day: date
    status: Status = Field(description="Only a `counted` interval adds to the amount.")
    ground: Ground | None
    target_mw: Figure | None
    sg_mwh: Figure | None
    allowed_mwh: Figure | None
    gesq_mwh: Figure | None
    bcq_mwh: Figure | None
    asie_mwh: Figure | None
    acq_mwh: Figure | None = Field(description="Null unless it is counted, so that the column adds up.")
    price: Figure | None
    shortfall_php: Figure | None = Field(description="Unrounded. Null unless it is counted.")
    missing: str | None
    exclusion: str | None
    working: list[WorkingStep]
    sources: list[Source]


class IntervalFilters(Paging):
    unit: Code | None = None
    trading_day: SentDay | None = None
    status: Status | None = None


def _interval(line: interval_queries.IntervalLine) -> IntervalShown:
    shown = line.row | {
        "unit": line.row["resource"],
        "working": line.steps,
        "sources": [Source(what=what, source=source) for what, source in line.sources],
    }
    if line.status != Status.COUNTED:
        shown |= {"acq_mwh": None, "shortfall_php": None}
    return IntervalShown.model_validate(shown)


def _intervals(frame: pl.DataFrame, inputs: dict[str, Any], asked: IntervalFilters) -> Page[IntervalShown]:
    wanted = asked.given(unit="resource", trading_day="trading_day", status="status")
    chosen = frame.filter(
        pl.lit(True), *(pl.col(name).cast(pl.String) == str(wanted[name]) for name in wanted)
    )
    return asked.of_fixed(
        lambda first, count: interval_queries.lines(chosen.slice(min(first, len(chosen)), count), inputs),
        _interval,
    )


def _unit(each: AssessedUnit) -> UnitAssessment:
    return UnitAssessment.of(each, unit=each.unit.name)


def _shown(assessment: Assessment) -> AssessmentShown:
    return AssessmentShown.of(assessment, units=list(map(_unit, assessment.units.all())))


def _visible(caller: Caller, claim_id: int) -> QuerySet[Assessment]:
    """A claimant sees its claim as filed and as decided, but not the reviewer's work in between."""
    claim = readable(caller, claim_id)
    assessments = claim.assessments.prefetch_related("units__unit")
    if caller.user.is_staff:
        return assessments
    return assessments.filter(
        Q(pk=claim.filed_assessment_id) | Q(pk__in=claim.decisions.values("assessment"))
    )


@resource.get("/claims/{int:claim_id}/assessments", READING)
def list_assessments(caller: Caller, claim_id: int, asked: Query[Paging]) -> Page[AssessmentShown]:
    """A claimant sees the claim as filed and as decided. Staff also see those in between."""
    return asked.of_records(_visible(caller, claim_id).defer("inputs"), _shown)


@resource.get("/claims/{int:claim_id}/assessments/{int:assessment_id}", READING)
def read_assessment(caller: Caller, claim_id: int, assessment_id: int) -> AssessmentShown:
    return _shown(get_object_or_404(_visible(caller, claim_id), pk=assessment_id))


@resource.get("/claims/{int:claim_id}/assessments/{int:assessment_id}/intervals", READING)
def list_intervals(
    caller: Caller, claim_id: int, assessment_id: int, asked: Query[IntervalFilters]
) -> Page[IntervalShown]:
    """By unit and time, each explained under the rules that the assessment used."""
    assessment = get_object_or_404(_visible(caller, claim_id).prefetch_related(None), pk=assessment_id)
    return _intervals(interval_queries.stored_intervals(assessment), assessment.inputs, asked)


def _worked_draft(caller: Caller, claim_id: int) -> tuple[Claim, Working]:
    claim = readable(caller, claim_id)
    require_state(claim, [State.DRAFT])
    return claim, work_out_draft(claim, manila_date(caller.at))


@resource.get("/claims/{int:claim_id}/preview", READING)
def preview_draft(caller: Caller, claim_id: int) -> Preview:
    """What a draft would come to, if it were filed now."""
    claim, working = _worked_draft(caller, claim_id)
    amount = obstacle = None
    try:
        if working.intervals.is_empty():
            raise nothing_to_claim(claim)
        amount = amount_to_claim(claim, working)
    except Refusal as refusal:
        obstacle = Obstacle.of(refusal, clause=refusal.clause or None)
    return Preview.of(
        working,
        intervals=len(working.intervals),
        late_intervals=working.count(Status.WAIVED),
        units=list(map(_unit, working.units)),
        to_claim_php=amount,
        obstacle=obstacle,
    )


@resource.get("/claims/{int:claim_id}/preview/intervals", READING)
def list_draft_intervals(caller: Caller, claim_id: int, asked: Query[IntervalFilters]) -> Page[IntervalShown]:
    """Worked out afresh for each page, so an import or a save in between can move them."""
    _, working = _worked_draft(caller, claim_id)
    return _intervals(working.intervals, working.inputs, asked)

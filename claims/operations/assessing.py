"""Keeping a claim's assessment up to date, and the reviewer's changes to it (BSM 10.2.3)."""

from collections.abc import Iterable
from datetime import datetime
from io import BytesIO

import polars as pl
from django.db import transaction
from django.shortcuts import get_object_or_404

from accounts.models import User
from claims.models import AssessedUnit, Assessment, Claim, Exclusion, State
from claims.models.fields import Costs, as_fields
from claims.operations.door import lock, require_state
from claims.queries.assessing import Working, work_out
from claims.queries.claimable import CompanyPeriod
from claims.runs import as_interval, intervals_of, runs_of
from records import audit, files
from records.refusal import Refusal, stated
from rulebook import wording
from rulebook.qualifying import KEY


def keep_assessment(claim: Claim, working: Working, at: datetime) -> Assessment:
    """Stores the working and makes it the claim's current assessment. The caller saves the claim."""
    content = BytesIO()
    working.intervals.write_parquet(content)
    claim.assessment = claim.assessments.create(
        made_at=at,
        working=files.store(content, name="working.parquet", content_type=files.PARQUET, at=at),
        inputs=working.inputs,
        fingerprint=working.fingerprint,
        assumptions=working.assumptions,
        intervals=len(working.intervals),
        incomplete_intervals=working.incomplete_intervals,
        eligible_mwh=working.eligible_mwh,
        amount_php=working.amount_php,
    )
    for unit in working.units:
        unit.assessment = claim.assessment
    AssessedUnit.objects.bulk_create(working.units)
    return claim.assessment


def reassess(claim: Claim, at: datetime, found: CompanyPeriod | None = None) -> None:
    """Works a locked claim out again. If a figure has changed, a recommendation on the old ones lapses."""
    before, working = claim.assessment, work_out(claim, at, found)
    assert before
    if working.fingerprint == before.fingerprint:
        return
    after = keep_assessment(claim, working, at)
    summary = f"From {wording.pesos(before.amount_php)} to {wording.pesos(after.amount_php)}."
    audit.record("claim.reassessed", claim, by=None, at=at, summary=summary, assessment=after.pk)
    drop_recommendation(claim, "The assessment changed after it was made.", by=None, at=at)
    claim.save()


def drop_recommendation(claim: Claim, reason: str, *, by: User | None, at: datetime) -> None:
    if claim.recommendation_id:
        claim.recommendation = None
        audit.record("claim.recommendation_dropped", claim, by=by, at=at, reason=reason)


def _under_validation(claim_id: int, by: User) -> Claim:
    claim = lock(claim_id, by, "claims.review_claim")
    require_state(claim, [State.UNDER_VALIDATION])
    return claim


@transaction.atomic
def adjust_costs(*, claim_id: int, unit: str, costs: Costs, reason: str, by: User, at: datetime) -> Claim:
    claim = _under_validation(claim_id, by)
    claim_unit = get_object_or_404(claim.units, unit__name=unit)
    reason, claimed = stated(reason), claim_unit.costs
    if min(costs.values()) < 0:
        raise Refusal("negative_cost", "An admitted cost cannot be below zero.")
    before = (claim_unit.adjustments.last() or claim_unit).costs
    changes = [
        f"{cost.label} from {wording.exact(before[cost])} to {wording.exact(costs[cost])}"
        for cost in claimed
        if costs[cost] != before[cost]
    ]
    if not changes:
        raise Refusal("nothing_changed", "These are already the admitted costs.")
    claim_unit.adjustments.create(reason=reason, made_by=by, made_at=at, **as_fields(costs))
    summary = f"{unit}: {'; '.join(changes)}."
    audit.record("claim.costs_adjusted", claim, by=by, at=at, summary=summary, reason=reason)
    reassess(claim, at)
    return claim


@transaction.atomic
def exclude_intervals(
    *, claim_id: int, intervals: Iterable[tuple[str, datetime]], reason: str, by: User, at: datetime
) -> Claim:
    """`intervals` are pairs of a unit's name and an interval's end in Manila time."""
    claim, reason = _under_validation(claim_id, by), stated(reason)
    asked = pl.DataFrame(
        list(intervals), schema={"resource": pl.String, "interval": pl.Datetime("us")}, orient="row"
    )
    chosen = (
        intervals_of(claim.runs.filter(held=True))
        .join(asked, on=KEY, how="semi")
        .join(intervals_of(claim.exclusions.filter(lifted_at=None)), on=KEY, how="anti")
    )
    if chosen.is_empty():
        raise Refusal(
            "no_intervals", "Choose at least one interval of this claim that is not already excluded."
        )
    Exclusion.objects.bulk_create(
        Exclusion(claim=claim, reason=reason, made_by=by, made_at=at, **run) for run in runs_of(chosen)
    )
    summary = f"{wording.counted(len(chosen), 'interval')} of {', '.join(sorted(set(chosen['resource'])))}."
    audit.record("claim.intervals_excluded", claim, by=by, at=at, summary=summary, reason=reason)
    reassess(claim, at)
    return claim


@transaction.atomic
def lift_exclusion(*, claim_id: int, exclusion_id: int, reason: str, by: User, at: datetime) -> Claim:
    claim = _under_validation(claim_id, by)
    exclusion = get_object_or_404(claim.exclusions, pk=exclusion_id)
    if exclusion.lifted_at is None:
        exclusion.lifted_at = at
        exclusion.save()
        first, last = (
            wording.stamp(as_interval(end)) for end in (exclusion.first_interval, exclusion.last_interval)
        )
        summary = f"{exclusion.unit}, {first} to {last}."
        audit.record("claim.exclusion_lifted", claim, by=by, at=at, summary=summary, reason=stated(reason))
        reassess(claim, at)
    return claim

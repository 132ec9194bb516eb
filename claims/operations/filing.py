"""Filing a claim, and the ways in and out of being waived (BSM 10.2.1)."""

from datetime import date, datetime
from decimal import Decimal

import polars as pl
from django.db import transaction

from accounts.models import User
from claims import letters
from claims.models import Claim, State
from claims.models.worksheet import DraftRevision
from claims.operations.assessing import keep_assessment, reassess
from claims.operations.door import lock, move, require_state
from claims.operations.drafting import draw_up_checklist, nothing_to_claim
from claims.operations.entitlements import follow_claim, survey_later
from claims.operations.holding import hold, lock_claimant
from claims.queries.assessing import Status, Working, work_out_draft
from claims.queries.claimable import CompanyPeriod
from claims.queries.worksheets import revision_of
from claims.runs import intervals_of
from records import numbering
from records.refusal import Refusal, stated
from rulebook import wording
from rulebook.periods import manila_date
from rulebook.qualifying import KEY


@transaction.atomic
def submit(
    *,
    claim_id: int,
    by: User,
    at: datetime,
    received_date: date | None = None,
    expected_php: Decimal | None = None,
    expected_revision: int | None = None,
) -> Claim:
    """Files the draft, or records it as waived if every interval is out of time.

    Only a paper claim has a `received_date` of its own. `expected_php` and `expected_revision` are
    what the person was shown, if anything. A second submit returns the claim as the first left it.
    """
    lock_claimant(claim_id, by)
    claim = lock(claim_id, by)
    if claim.state != State.DRAFT:
        return claim
    claim.received_date = _date_of_receipt(claim, received_date, at)
    found = CompanyPeriod(claim.claimant, claim.billing_period)
    working = work_out_draft(claim, claim.received_date, found)
    intervals = working.intervals.with_columns(late=pl.col("status") == Status.WAIVED.value)
    if intervals.is_empty():
        raise nothing_to_claim(claim)
    in_time = intervals.filter(~pl.col("late"))
    claim.first_day = min(in_time["trading_day"], default=max(intervals["trading_day"]))
    if claim.received_date < max(intervals["trading_day"]):
        raise Refusal(
            "received_too_early", "A claim cannot be received before the trading days that it covers."
        )
    claim.claimed_php, revision = amount_to_claim(claim, working), revision_of(claim)
    edited = revision and expected_revision not in (None, revision.number)
    if edited or expected_php not in (None, claim.claimed_php):
        raise Refusal(
            "amount_changed", "The draft or the market data changed just now. Check it and file again."
        )

    claim.units.exclude(unit__name__in=intervals["resource"].unique().to_list()).delete()
    DraftRevision.objects.filter(claim=claim).delete()
    hold(claim, intervals, by=by, at=at)
    draw_up_checklist(claim, claim.first_day, claim.received_date, found.rules)
    claim.filed_assessment = keep_assessment(claim, working, at)
    claim.reference, claim.filed_at = numbering.next_reference("AC", at), at
    summary = f"{wording.pesos(claim.claimed_php)} for {wording.counted(len(intervals), 'interval')}."
    if in_time.is_empty():
        claim.waiver_reason = _why_late(claim, found)
        move(claim, "waive_as_late", by=by, at=at, summary=summary, reason=claim.waiver_reason)
        letters.waiver(claim, at)
    else:
        move(claim, "file", by=by, at=at, summary=summary)
        letters.acknowledgement(claim, at)
        follow_claim(claim)
    return claim


def amount_to_claim(claim: Claim, working: Working) -> Decimal:
    """An approval can never exceed this, so an amount that is known to be short is not assumed."""
    _require_finished(claim, working)
    if claim.claimed_php:
        return claim.claimed_php
    if working.count(Status.WAIVED) == len(working.intervals):
        return working.as_if_in_time_php  # It will need its full amount if it is ever reinstated.
    if working.incomplete_intervals:
        lacking = wording.counted(working.incomplete_intervals, "interval")
        raise Refusal(
            "amount_needed",
            f"The operator's data is incomplete for {lacking}, so the computed amount is short. "
            "Enter the amount that you claim: no more than that can be approved.",
        )
    if not working.amount_php:
        raise Refusal(
            "amount_needed",
            "At these costs the claim comes to ₱0.00. Check the costs, or enter the amount that you claim.",
            "BSM 10.1.1",
        )
    return working.amount_php


def _require_finished(claim: Claim, working: Working) -> None:
    if (revision := revision_of(claim)) and revision.has_errors:
        raise Refusal(
            "costs_unreadable", "Some entries could not be read. Go back to the costs and correct them."
        )
    claimed = claim.units.filter(unit__in=[each.unit for each in working.units]).select_related("unit")
    if gaps := [
        f"{unit}: {gap}" for unit in claimed.prefetch_related("items") for gap in unit.worksheet.gaps
    ]:
        raise Refusal("worksheet_unfinished", f"The worksheet is not finished. {' '.join(gaps)}")


def _date_of_receipt(claim: Claim, received_date: date | None, at: datetime) -> date:
    today = manila_date(at)
    if not claim.on_paper:
        return today
    if received_date is None or received_date > today:
        raise Refusal("date_of_receipt", "Give the day that the written claim arrived, no later than today.")
    return received_date


def _why_late(claim: Claim, found: CompanyPeriod) -> str:
    assert claim.first_day
    assert claim.received_date
    deadline = found.deadline(claim.kind, claim.first_day)
    return (
        f"The claim was received on {wording.day(claim.received_date)}. The last day to file was "
        f"{wording.day(deadline.date)}: {deadline.rule}. "
        f"A claim filed later is deemed waived ({deadline.clause})."
    )


@transaction.atomic
def withdraw(*, claim_id: int, reason: str, by: User, at: datetime) -> Claim:
    claim = lock(claim_id, by, "claims.withdraw_claim")
    if claim.is_open and claim.decision:
        raise Refusal("already_decided", "A reopened claim ends with a new decision. It cannot be withdrawn.")
    claim.waiver_reason = stated(reason)
    move(claim, "withdraw", by=by, at=at, reason=claim.waiver_reason)
    claim.runs.update(held=False)
    letters.waiver(claim, at)
    follow_claim(claim)
    survey_later(claim)  # A revised capacity list may have given the intervals to another company.
    return claim


@transaction.atomic
def reinstate(*, claim_id: int, reason: str, by: User, at: datetime) -> Claim:
    """For a claim that a corrected calendar or statement date shows to have been in time."""
    lock_claimant(claim_id, by)
    claim = lock(claim_id, by, "claims.review_claim")
    require_state(claim, [State.WAIVED])
    if claim.waiver != Claim.Waiver.LATE:
        raise Refusal(
            "withdrawn", "The claimant withdrew this claim. It may file a new one while there is time."
        )
    assert claim.received_date
    found = CompanyPeriod(claim.claimant, claim.billing_period)
    unclaimed = found.unclaimed(claim.kind, claim.received_date)
    intervals = unclaimed.join(intervals_of(claim.runs.all()), on=KEY, how="semi")
    if intervals.is_empty():
        raise Refusal("intervals_taken", "Its intervals are now in another claim, or no longer qualify.")
    in_time = intervals.filter(~pl.col("late"))
    if in_time.is_empty():
        raise Refusal(
            "still_late", f"{_why_late(claim, found)} Correct the calendar or the statement date first."
        )
    hold(claim, intervals, by=by, at=at)
    claim.first_day = min(in_time["trading_day"])
    move(claim, "reinstate", by=by, at=at, reason=stated(reason))
    reassess(claim, at, found)
    claim.filed_assessment = claim.assessment
    claim.save()
    letters.acknowledgement(claim, at, reinstated=True)
    follow_claim(claim)
    return claim

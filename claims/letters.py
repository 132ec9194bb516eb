"""The notices that a claimant gets about its claim."""

from datetime import datetime

from claims.models import Claim, Decision
from claims.queries import intervals
from claims.queries.assessing import Status
from claims.queries.progress import progress_of
from market.queries.rules import current_rules
from records import notices
from records.models import Notice
from rulebook import deadlines
from rulebook.periods import manila_date

# Beyond this a decision sums its intervals by day; the site gives every one as a download.
MOST_INTERVALS_PRINTED = 600


def _issue(kind: str, title: str, claim: Claim, at: datetime, **context: object) -> Notice:
    return notices.issue(
        kind,
        claim,
        title=f"{title} {claim}",
        to=claim.claimant,
        permission="claims.view_claim",
        at=at,
        claim=claim,
        progress=progress_of(claim, at),
        **context,
    )


def acknowledgement(claim: Claim, at: datetime, *, reinstated: bool = False) -> Notice:
    assert claim.filed_assessment
    rules = current_rules()
    return _issue(
        "acknowledgement",
        "Reinstatement of claim" if reinstated else "Acknowledgement of claim",
        claim,
        at,
        reinstated=reinstated,
        assessment=claim.filed_assessment,
        units=intervals.units_beside_claimed(claim.filed_assessment),
        time_to_decide=deadlines.decision(
            claim.kind, manila_date(at), rules, trading_day=claim.first_day
        ).length,
        left_out=list(intervals.left_out(intervals.stored_intervals(claim.filed_assessment))),
    )


def waiver(claim: Claim, at: datetime) -> Notice:
    return _issue(
        "waiver", "Waiver of claim" if claim.waiver == Claim.Waiver.LATE else "Withdrawal of claim", claim, at
    )


def decision(made: Decision, at: datetime) -> Notice:
    working = intervals.stored_intervals(made.assessment)
    counted = working.filter(status=Status.COUNTED.value)
    largest = counted.sort("acq_mwh", descending=True, maintain_order=True).head(1)
    in_full = len(counted) <= MOST_INTERVALS_PRINTED
    return _issue(
        "decision",
        "Decision on claim",
        made.claim,
        at,
        decision=made,
        assessment=made.assessment,
        left_out=list(intervals.left_out(working)),
        units=intervals.units_beside_claimed(made.assessment),
        example=next(iter(intervals.lines(largest, made.assessment.inputs)), None),
        rows=counted.to_dicts() if in_full else [],
        days=[] if in_full else intervals.by_day(working),
    )

"""Whether one claim that was waived as late could be reinstated now."""

import polars as pl

from claims.models import Claim
from claims.queries.claimable import CompanyPeriod
from claims.runs import intervals_of
from rulebook import wording
from rulebook.qualifying import KEY


def obstacle_to_reinstating(claim: Claim) -> str:
    """Empty when there is none. Unlike `reinstatable_claims`, it reads the market data too."""
    assert claim.first_day
    assert claim.received_date
    found = CompanyPeriod(claim.claimant, claim.billing_period)
    deadline = found.deadline(claim.kind, claim.first_day)
    if deadline.is_missed(claim.received_date):
        return (
            f"On today's calendar and rules the last day to file is {wording.day(deadline.date)}, "
            f"and it came on {wording.day(claim.received_date)}. "
            "If a holiday or a statement's date is wrong, correct that first."
        )
    free = found.unclaimed(claim.kind, claim.received_date).filter(~pl.col("late"))
    if free.join(intervals_of(claim.runs.all()), on=KEY, how="semi").is_empty():
        return "It is now in time, but its intervals are in another claim or no longer qualify."
    return ""

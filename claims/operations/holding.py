"""Which claim holds which intervals. A unit's interval is in at most one live claim."""

from datetime import datetime

import polars as pl

from accounts.models import Participant, User
from claims.models import Claim, ClaimedRun
from claims.operations.assessing import reassess
from claims.operations.door import find
from claims.queries.claimable import yielding_to
from claims.runs import intervals_of, runs_of
from records import audit
from rulebook import wording
from rulebook.qualifying import KEY


def lock_claimant(claim_id: int, by: User) -> None:
    """Taken before the claim's own lock, so that one company's claims take intervals in turn."""
    Participant.objects.select_for_update(no_key=True).get(pk=find(claim_id, by).claimant_id)


def hold(claim: Claim, intervals: pl.DataFrame, *, by: User, at: datetime) -> None:
    """Makes these the claim's intervals. The `late` ones are recorded but not held."""
    in_time = intervals.filter(~pl.col("late"))
    others = ClaimedRun.objects.filter(yielding_to(claim.claimant, claim.kind), claim__period=claim.period)
    for other in (
        Claim.objects.filter(pk__in=others.values("claim")).select_for_update(no_key=True).order_by("pk")
    ):
        theirs = intervals_of(other.runs.all(), held=pl.Boolean)
        kept = theirs.join(in_time, on=KEY, how="anti")
        if len(kept) < len(theirs):
            _replace_runs(other, kept)
            moved = wording.counted(len(theirs) - len(kept), "interval")
            summary = f"On revised data, {moved} became {claim.kind.label.lower()} (BSM 10.1.2)."
            audit.record("claim.intervals_moved", other, by=by, at=at, summary=summary, to_claim=claim.pk)
            reassess(other, at)
    _replace_runs(claim, intervals.with_columns(held=~pl.col("late")))


def _replace_runs(claim: Claim, intervals: pl.DataFrame) -> None:
    claim.runs.all().delete()
    ClaimedRun.objects.bulk_create(
        ClaimedRun(claim=claim, held=held, **run)
        for held in (True, False)
        for run in runs_of(intervals.filter(held=held))
    )

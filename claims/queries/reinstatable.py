"""Claims waived as late that corrected rules show to have been in time."""

import polars as pl
from django.db.models import Min

from claims.models import Claim, ClaimedRun, State
from claims.runs import intervals_of
from market.queries.basis import Basis, current_basis
from rulebook.categories import Category
from rulebook.periods import trading_day
from rulebook.qualifying import KEY


def reinstatable_claims(basis: Basis | None = None) -> list[Claim]:
    """Oldest first, on today's rules or on the `basis` that a proposed change would give.

    A claim is left out once other claims hold all the intervals that it would win back.
    """
    counting = basis or current_basis()
    waived = Claim.objects.filter(state=State.WAIVED, waiver=Claim.Waiver.LATE)
    # A waived claim's `first_day` is its last trading day, which has its latest deadline.
    # If the first to be received was late, so were all the others for that day.
    days = waived.exclude(first_day=None).values_list("category", "first_day").annotate(Min("received_date"))
    hopeful = {
        day
        for category, day, received_date in days
        if day and not counting.filing(Category(category), day).is_missed(received_date)
    }
    dated = waived.filter(first_day__in=hopeful).values_list("pk", "category", "first_day", "received_date")
    in_time = [
        pk
        for pk, category, day, received_date in dated
        if day and received_date and not counting.filing(Category(category), day).is_missed(received_date)
    ]
    if not in_time:
        return []
    claims = waived.filter(pk__in=in_time)
    runs = ClaimedRun.objects.filter(claim__in=claims)
    held = ClaimedRun.objects.filter(
        held=True, unit__in=runs.values("unit"), claim__period__in=claims.values("period")
    )
    free = intervals_of(runs, claim_id=pl.Int64).join(intervals_of(held), on=KEY, how="anti")
    last_free = dict(free.group_by("claim_id").agg(pl.col("interval").max()).iter_rows())
    return [
        claim
        for claim in claims.select_related("claimant").order_by("received_date", "pk")
        if claim.pk in last_free
        and claim.received_date
        and not counting.filing(claim.kind, trading_day(last_free[claim.pk])).is_missed(claim.received_date)
    ]

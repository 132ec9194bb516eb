"""The qualifying intervals that a company could still claim."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

import polars as pl
from django.db.models import Q, QuerySet

from accounts.models import Participant
from claims.models import OPEN_STATES, Claim, ClaimedRun
from claims.models.fields import Costs
from claims.runs import as_instant, intervals_of
from market.queries.rules import current_rules, final_issued_date
from market.queries.stored_data import StoredData
from market.queries.workings import PeriodWorking, period_working
from rulebook import deadlines
from rulebook.categories import Category
from rulebook.deadlines import Deadline
from rulebook.documents import Cost
from rulebook.periods import BillingPeriod, first_interval
from rulebook.qualifying import KEY


@dataclass(frozen=True)
class Found:
    """What is unclaimed in one category, for one unit or for all."""

    intervals: int
    late: int
    incomplete: int
    displaced: int
    eligible_mwh: Decimal
    units: list[str]
    deadline: Deadline | None


class CompanyPeriod:
    """One company's qualifying intervals in one period, from one reading of the data and the rules."""

    def __init__(self, claimant: Participant, period: BillingPeriod) -> None:
        self.claimant, self.period = claimant, period
        self.stored, self.rules = StoredData(), current_rules()
        self.final_issued_date = final_issued_date(period)

    @cached_property
    def worked(self) -> PeriodWorking:
        return period_working(self.stored, self.period, self.rules.parameters, owner=self.claimant.code)

    @property
    def working(self) -> pl.DataFrame:
        return self.worked.intervals

    def deadline(self, category: Category, trading_day: date) -> Deadline:
        return deadlines.filing(category, trading_day, self.final_issued_date, self.rules)

    def with_lateness(self, intervals: pl.DataFrame, category: Category, received_date: date) -> pl.DataFrame:
        days = intervals["trading_day"].unique()
        late_days = [day for day in days if self.deadline(category, day).is_missed(received_date)]
        return intervals.with_columns(late=pl.col("trading_day").is_in(late_days))

    def unclaimed(self, category: Category, received_date: date) -> pl.DataFrame:
        """Rows of the working that no live claim holds, each marked `late` or not.

        An undecided claim in another category does not count: revised data has moved the interval
        out of it, and it belongs to the highest category alone (BSM 10.1.2).
        """
        qualifying = self.working.filter(category=category.value)
        held = (
            held_in(self.period)
            .filter(unit__name__in=qualifying["resource"].unique().to_list())
            .exclude(yielding_to(self.claimant, category))
        )
        free = qualifying.join(intervals_of(held), on=KEY, how="anti", maintain_order="left")
        return self.with_lateness(free, category, received_date)

    def summary(self, category: Category, intervals: pl.DataFrame) -> Found:
        """The deadline is the soonest still open, or the last to have passed."""
        in_time = intervals.filter(~pl.col("late"))
        day = min(in_time["trading_day"], default=max(intervals["trading_day"], default=None))
        return Found(
            intervals=len(intervals),
            late=len(intervals) - len(in_time),
            incomplete=intervals["missing"].count(),
            displaced=int(intervals["displaced"].sum()),
            eligible_mwh=Decimal(intervals["acq_mwh"].sum()),
            units=sorted(intervals["resource"].unique()),
            deadline=self.deadline(category, day) if day else None,
        )

    def imported_costs(self, category: Category) -> dict[str, Costs]:
        """Costs that staff imported for the company's own units, to offer in its draft."""
        own = self.working["resource"].unique().to_list()
        rows = self.stored.rows("costs", [self.period.end_date], resource=own, category=[category.value])
        return {row["resource"]: {cost: row[cost] or Decimal() for cost in Cost} for row in rows.to_dicts()}


def held_in(period: BillingPeriod) -> QuerySet[ClaimedRun]:
    start = as_instant(first_interval(period.start_date))
    return ClaimedRun.objects.filter(
        held=True, first_interval__range=(start, start + timedelta(period.day_count))
    )


def yielding_to(claimant: Participant, category: Category) -> Q:
    """The runs that give up an interval when it turns out to belong to `category`."""
    undecided = Claim.objects.filter(claimant=claimant, state__in=OPEN_STATES, decision=None)
    return Q(claim__in=undecided.exclude(category=category))

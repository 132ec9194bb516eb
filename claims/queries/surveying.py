"""Working out a period's unclaimed days, and telling which periods need that again."""

import hashlib
from collections import defaultdict
from datetime import date, timedelta

import polars as pl

from accounts.models import Participant
from claims.models import OPEN_STATES, Claim
from claims.models.entitlements import UnclaimedDay
from claims.queries.claimable import held_in
from claims.runs import intervals_of
from market.models import DataImport, Partition, Unit
from market.queries.basis import Basis, current_basis
from market.queries.rules import current_rules
from market.queries.stored_data import StoredData, days_of
from market.queries.workings import period_working
from rulebook.categories import Category
from rulebook.documents import Cost
from rulebook.errors import NoRuleInForce
from rulebook.market_data import applicable_list
from rulebook.periods import BillingPeriod
from rulebook.qualifying import KEY
from rulebook.scaled import as_decimal, millionths

_LAYOUTS = ("prices", "constrained_on", "instructions", "quantities", "snapshots", "costs", "capacity")


class Survey:
    """A period's qualifying intervals and imported costs, for one company or for everyone."""

    def __init__(self, period: BillingPeriod, *, owner: str | None = None) -> None:
        stored, self.period, self.book = StoredData(), period, current_rules().parameters
        self.working = period_working(stored, period, self.book, owner=owner).intervals
        self.costs = stored.rows(
            "costs", [period.end_date], resource=self.working["resource"].unique().to_list()
        )

    def unclaimed_days(self) -> list[UnclaimedDay]:
        """Against the claims as they now stand."""
        if self.working.is_empty() or (free := self._unclaimed()).is_empty():
            return []
        claimants = Participant.objects.in_bulk(free["claimant"].unique().to_list(), field_name="code")
        units = Unit.objects.in_bulk(free["resource"].unique().to_list(), field_name="name")
        costs = {(row["resource"], row["category"]): row for row in self.costs.to_dicts()}
        days = []
        for row in self._by_day(free).to_dicts():
            claimant, unit, floored = claimants[row.pop("claimant")], row.pop("resource"), row.pop("floored")
            imported = costs.get((unit, row["category"]), {})
            day = UnclaimedDay(
                claimant=claimant,
                unit=units[unit],
                costs_imported=bool(imported),
                floored=[pair.split() for pair in floored] or None,
                **{cost.value: imported.get(cost) or 0 for cost in Cost},
                **row,
            )
            days.append(day)
        return days

    def _unclaimed(self) -> pl.DataFrame:
        """As `CompanyPeriod.unclaimed`, for every company and category at once."""
        held = held_in(self.period)
        undecided = Claim.objects.filter(pk__in=held.values("claim"), state__in=OPEN_STATES, decision=None)
        yielding = pl.DataFrame(
            list(undecided.values_list("pk", "claimant__code", "category")),
            schema={"claim": pl.Int64, "holder": pl.String, "held_as": pl.String},
            orient="row",
        )
        holders = intervals_of(held, claim=pl.Int64).join(yielding, on="claim", how="left")
        yields = (pl.col("holder") == pl.col("claimant")) & (pl.col("held_as") != pl.col("category"))
        return self.working.join(holders, on=KEY, how="left").filter(pl.col("claim").is_null() | yields)

    def _by_day(self, intervals: pl.DataFrame) -> pl.DataFrame:
        spells = self.book.spells(intervals["trading_day"].unique())
        floored_days = [day for rules, days in spells if rules.amount_floor == "interval" for day in days]
        pair = pl.concat_str("acq_mwh", "price", separator=" ")
        return (
            intervals.with_columns(floored=pl.when(pl.col("trading_day").is_in(floored_days)).then(pair))
            .group_by("claimant", "period", "category", "resource", "trading_day")
            .agg(
                pl.col("floored").drop_nulls(),
                region=pl.col("region").min().fill_null(""),
                intervals=pl.len(),
                incomplete=pl.col("missing").count(),
                displaced=pl.col("displaced").sum(),
                eligible_mwh=millionths("acq_mwh").sum(),
                market_value_php=(millionths("acq_mwh") * millionths("price")).sum(),
            )
            .with_columns(
                eligible_mwh=as_decimal(pl.col("eligible_mwh")),
                market_value_php=as_decimal(pl.col("market_value_php"), 12),
            )
        )


def period_fingerprints(today: date) -> dict[BillingPeriod, str]:
    """For each period that can still be claimed, a digest of all that its survey reads but the claims."""
    basis, files, lists = current_basis(), defaultdict(list), defaultdict(list)
    partitions = Partition.objects.filter(data_import__state=DataImport.State.IMPORTED, layout__in=_LAYOUTS)
    for pk, layout, day in partitions.order_by("pk").values_list("pk", "layout", "day"):
        if layout == "capacity":
            lists[day].append(pk)
            continue
        files[BillingPeriod.containing(day)].append(pk)
        # A day's last dispatch target is also an input to the next day's first interval.
        if layout in ("prices", "instructions"):
            files[BillingPeriod.containing(day + timedelta(1))].append(pk)
    register = list(
        Unit.objects.exclude(fuel="", generating_system="").values_list("name", "fuel", "generating_system")
    )
    fingerprints = {}
    for period in StoredData().periods():
        if _can_be_claimed(period, basis, today):
            days = days_of(period)
            owners = [lists[listed] for day in days if (listed := applicable_list(lists, day))]
            values = [
                (own, sorted(map(repr, rules.versions.values())))
                for rules, own in basis.rules.parameters.spells(days)
            ]
            inputs = repr((files[period], owners, register, values))
            fingerprints[period] = hashlib.sha256(inputs.encode()).hexdigest()
    return fingerprints


def _can_be_claimed(period: BillingPeriod, basis: Basis, today: date) -> bool:
    try:
        return any(not basis.filing(category, period.end_date).is_missed(today) for category in Category)
    except NoRuleInForce:
        return False

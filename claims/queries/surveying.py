"""Working out a period's unclaimed days, and telling which periods need that again."""

import hashlib
from collections.abc import Collection
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from accounts.models import Participant
from claims.models import OPEN_STATES, Claim
from claims.models.entitlements import SurveyedPeriod, UnclaimedDay
from claims.queries.claimable import held_in
from claims.runs import as_interval
from market.models import Unit
from market.queries.basis import Basis, current_basis
from market.queries.rules import current_rules
from market.queries.stored_data import StoredData, days_of
from market.queries.whole_market import summaries
from market.queries.workings import period_working
from rulebook.amount import floored_days
from rulebook.categories import Category
from rulebook.documents import Cost
from rulebook.errors import NoRuleInForce
from rulebook.parameters import ParameterBook
from rulebook.periods import BillingPeriod
from rulebook.qualifying import KEY
from rulebook.scaled import as_decimal, millionths
from rulebook.slots import Slots, rows_at

_NEEDED = (*KEY, "trading_day", "claimant", "category", "region", "displaced", "acq_mwh", "price")
# `holder` and `held_as` are known only for a run that would give up an interval that changed category.
_RUN: dict[str, Any] = {
    "resource": pl.String,
    "first": pl.Datetime("us"),
    "last": pl.Datetime("us"),
    "holder": pl.String,
    "held_as": pl.String,
}


class Survey:
    """A period's unclaimed intervals, summed by day, and its imported costs, for one company or for everyone.

    Making it does the long work, against the claims of that moment. No lock is needed until `unclaimed_days`.
    """

    def __init__(
        self,
        period: BillingPeriod,
        *,
        owner: str | None = None,
        stored: StoredData | None = None,
        book: ParameterBook | None = None,
    ) -> None:
        self.period, self.book = period, book or current_rules().parameters
        self._stored, self._owner = stored or StoredData(), owner
        self.costs = self._stored.rows("costs", [period.end_date])
        self._held = self._held_now()
        self._days = self._free_days(self._held)

    @cached_property
    def working(self) -> pl.DataFrame:
        """Every interval at once, which for everyone in a suspended month is too much to hold."""
        return period_working(self._stored, self.period, self.book, owner=self._owner).intervals

    def unclaimed_days(self) -> list[UnclaimedDay]:
        """Against the claims as they now stand."""
        self._catch_up()
        claimants = Participant.objects.in_bulk(self._days["claimant"].unique().to_list(), field_name="code")
        units = Unit.objects.in_bulk(self._days["resource"].unique().to_list(), field_name="name")
        costs = {
            (row["resource"], row["category"]): {cost.value: row[cost] or 0 for cost in Cost}
            for row in self.costs.to_dicts()
        }
        days = []
        for row in self._days.to_dicts():
            claimant, unit, floored = claimants[row.pop("claimant")], row.pop("resource"), row.pop("floored")
            imported = costs.get((unit, row["category"]), {})
            day = UnclaimedDay(
                claimant=claimant,
                unit=units[unit],
                period=str(self.period),
                costs_imported=bool(imported),
                floored=[pair.split() for pair in floored or ()] or None,
                **imported,
                **row,
            )
            days.append(day)
        return days

    def _catch_up(self) -> None:
        """Works out again only the units whose claims have changed meanwhile."""
        held = self._held_now()
        if changed := {run[0] for run in held ^ self._held}:
            kept = self._days.filter(~pl.col("resource").is_in(changed))
            self._held, self._days = held, pl.concat([kept, self._free_days(held, only=changed)])

    def _held_now(self) -> set[tuple[Any, ...]]:
        """Each held run, as `_RUN`."""
        held = held_in(self.period)
        if self._owner is not None:
            held = held.filter(unit__name__in=self.working["resource"].unique().to_list())
        undecided = Claim.objects.filter(period=str(self.period), state__in=OPEN_STATES, decision=None)
        runs = list(held.values_list("unit__name", "first_interval", "last_interval", "claim"))
        yielding = {pk: rest for pk, *rest in undecided.values_list("pk", "claimant__code", "category")}
        return {
            (unit, as_interval(first), as_interval(last), *yielding.get(claim, (None, None)))
            for unit, first, last, claim in runs
        }

    def _free_days(self, held: set[tuple[Any, ...]], only: Collection[str] | None = None) -> pl.DataFrame:
        runs = pl.DataFrame(list(held), schema=_RUN, orient="row")
        slots = Slots(runs["resource"].unique())
        spans = slots.ordered(runs, "first").select(
            "slot", "holder", "held_as", last_slot=slots.at("last"), is_held=True
        )

        def summarise(working: pl.LazyFrame) -> pl.DataFrame:
            intervals = working.select(_NEEDED).collect(engine="in-memory")
            return self._by_day(_unclaimed(intervals, spans, slots) if held else intervals)

        if self._owner is None:
            return pl.concat(summaries(self._stored.pieces(self.period, only=only), self.book, summarise))
        own = self.working.lazy()
        return summarise(own if only is None else own.filter(pl.col("resource").is_in(only)))

    def _by_day(self, intervals: pl.DataFrame) -> pl.DataFrame:
        floored = pl.lit(None, pl.List(pl.String))
        if days := floored_days(intervals["trading_day"].unique(), self.book):
            pair = pl.concat_str("acq_mwh", "price", separator=" ")
            intervals = intervals.with_columns(pair=pl.when(pl.col("trading_day").is_in(days)).then(pair))
            floored = pl.col("pair").drop_nulls()
        return (
            intervals.with_columns(
                eligible=millionths("acq_mwh"), paid=millionths("acq_mwh") * millionths("price")
            )
            .group_by("category", "resource", "trading_day")
            .agg(
                pl.col("claimant").first(),
                floored=floored,
                region=pl.col("region").min().fill_null(""),
                intervals=pl.len(),
                incomplete=pl.col("eligible").null_count(),
                displaced=pl.col("displaced").sum(),
                eligible_mwh=as_decimal(pl.col("eligible").sum()),
                market_value_php=as_decimal(pl.col("paid").sum(), 12),
            )
        )


def _unclaimed(intervals: pl.DataFrame, spans: pl.DataFrame, slots: Slots) -> pl.DataFrame:
    """As `CompanyPeriod.unclaimed`, for every company and category at once."""
    holders = rows_at(intervals.select(slots.at("interval")).to_series(), spans, until="last_slot")
    yields = (pl.col("holder") == pl.col("claimant")) & (pl.col("held_as") != pl.col("category"))
    return intervals.hstack(holders).filter(pl.col("is_held").is_null() | yields)


def fingerprint_of(period: BillingPeriod, stored: StoredData, book: ParameterBook) -> str:
    """A digest of all that the period's survey reads but the claims."""
    return _fingerprint(period, stored, book, _register())


def period_fingerprints(today: date) -> dict[BillingPeriod, str]:
    """`fingerprint_of` each period that can still be claimed, even one whose data has all been withdrawn."""
    basis, stored, register = current_basis(), StoredData(), _register()
    surveyed = map(BillingPeriod.parse, SurveyedPeriod.objects.values_list("period", flat=True))
    return {
        period: _fingerprint(period, stored, basis.rules.parameters, register)
        for period in sorted({*stored.periods(), *surveyed}, reverse=True)
        if _can_be_claimed(period, basis, today)
    }


def _register() -> str:
    described = Unit.objects.exclude(fuel="", generating_system="")
    return repr(list(described.values_list("name", "fuel", "generating_system")))


def _fingerprint(period: BillingPeriod, stored: StoredData, book: ParameterBook, register: str) -> str:
    days = days_of(period)
    values = [(own, sorted(map(repr, rules.versions.values()))) for rules, own in book.spells(days)]
    inputs = repr((stored.files_behind(days), stored.files_of("costs", [period.end_date]), register, values))
    return hashlib.sha256(inputs.encode()).hexdigest()


def _can_be_claimed(period: BillingPeriod, basis: Basis, today: date) -> bool:
    try:
        return any(not basis.filing(category, period.end_date).is_missed(today) for category in Category)
    except NoRuleInForce:
        return False

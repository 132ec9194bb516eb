"""The working of the days and units asked for, with warnings about those alone."""

import argparse
from collections import Counter
from collections.abc import Collection
from dataclasses import fields
from datetime import date

import polars as pl

from rulebook import wording
from rulebook.categories import SECONDARY_CAP_FLAG
from rulebook.errors import NoRuleInForce, RuleError
from rulebook.market_data import MarketData, owners
from rulebook.periods import trading_day_of
from rulebook.quantity import interval_working
from rulebook.rules import Rules
from wesm_claims.calculators.inputs import Frames
from wesm_claims.calculators.report import some, warn

Days = tuple[date, date]
_UNIT_DAY = ["trading_day", "resource"]


def chosen_days(options: argparse.Namespace) -> Days:
    if options.first_day > options.last_day:
        raise RuleError(f"--from {options.first_day} is after --to {options.last_day}.")
    return options.first_day, options.last_day


def registered_units(frames: Frames) -> set[str]:
    if frames["capacity"].is_empty():
        raise RuleError(
            "Only registered units qualify, and no capacity list was given. Add a file with the columns "
            "TRADING_DAY_ID, TP_NAME, RESOURCE_NAME and MAXIMUM_CAPACITY."
        )
    return set(frames["capacity"]["resource"])


def working(frames: Frames, days: Days, rules: Rules, units: Collection[str] = ()) -> pl.DataFrame:
    """Without `units`, the whole market."""
    registered_units(frames)
    tables = {field.name: frames[field.name] for field in fields(MarketData)}
    if units:
        # The capacity lists stay whole: a list that no longer names a unit is what ends its registration.
        for name in ("prices", "constrained_on", "instructions"):
            tables[name] = tables[name].filter(pl.col("resource").is_in(list(units)))
    gaps = Gaps()
    result = gaps.working(MarketData(**tables), days, rules)
    gaps.warn()
    return result


class Gaps:
    """The units that the files say too little about, gathered over one working or several."""

    def __init__(self) -> None:
        self._unregistered: set[str] = set()
        self._without_fuel: set[str] = set()

    def working(self, data: MarketData, days: Days, rules: Rules) -> pl.DataFrame:
        try:
            result = interval_working(data, rules.parameters, first_day=days[0], last_day=days[1])
        except NoRuleInForce as gap:
            raise NoRuleInForce(f"{gap} To leave that day out, use --from and --to.") from None
        self._unregistered |= _unregistered_units(data, days)
        self._without_fuel |= _units_without_fuel(data, days)
        return result

    def warn(self) -> None:
        if self._unregistered:
            warn(f"not in the day's capacity list, so left out: {some(self._unregistered)}")
        if self._without_fuel:
            names = some(self._without_fuel)
            warn(f"no fuel in a units file, so price mitigation cannot be judged for: {names}")


def warn_of_incomplete(intervals: pl.DataFrame, prefix: str = "") -> None:
    warn_of_lacks(lacks_in(intervals), prefix)


def lacks_in(intervals: pl.DataFrame) -> Counter[str]:
    """How many intervals have each text of `missing`."""
    return Counter(dict(intervals["missing"].drop_nulls().value_counts().iter_rows()))


def warn_of_lacks(lacks: Counter[str], prefix: str = "") -> None:
    if lacks:
        lacking = {name for names in lacks for name in names.split(", ")}
        warn(
            f"{prefix}{wording.counted(lacks.total(), 'incomplete interval')} not counted, for lack of: "
            f"{some(lacking)}. `assess --intervals` lists them."
        )


def _unit_days(rows: pl.DataFrame, days: Days) -> pl.DataFrame:
    unit_days = rows.select(trading_day=trading_day_of(pl.col("interval")), resource="resource")
    return unit_days.filter(pl.col("trading_day").is_between(*days)).unique()


def _unregistered_units(data: MarketData, days: Days) -> set[str]:
    named = pl.concat(_unit_days(rows, days) for rows in (data.instructions, data.constrained_on))
    left_out = named.join(owners(data.capacity, named["trading_day"].unique()), on=_UNIT_DAY, how="anti")
    return set(left_out["resource"].unique())


def _units_without_fuel(data: MarketData, days: Days) -> set[str]:
    capped = _unit_days(data.prices.filter(pl.col("flag") == SECONDARY_CAP_FLAG), days)
    registered = capped.join(owners(data.capacity, capped["trading_day"].unique()), on=_UNIT_DAY)
    return set(registered["resource"]).difference(data.units["resource"])

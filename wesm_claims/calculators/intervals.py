"""The working of the days and units asked for, with warnings about those alone."""

import argparse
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
    data = MarketData(**tables)
    try:
        result = interval_working(data, rules.parameters, first_day=days[0], last_day=days[1])
    except NoRuleInForce as gap:
        raise NoRuleInForce(f"{gap} To leave that day out, use --from and --to.") from None
    _warn_of_unregistered_units(data, days)
    _warn_of_unknown_fuels(data, days)
    return result


def warn_of_incomplete(intervals: pl.DataFrame, prefix: str = "") -> None:
    if count := intervals["missing"].count():
        lacking = {name for names in intervals["missing"].drop_nulls().unique() for name in names.split(", ")}
        warn(
            f"{prefix}{wording.counted(count, 'incomplete interval')} not counted, for lack of: "
            f"{some(lacking)}. `assess --intervals` lists them."
        )


def _unit_days(rows: pl.DataFrame, days: Days) -> pl.DataFrame:
    unit_days = rows.select(trading_day=trading_day_of(pl.col("interval")), resource="resource")
    return unit_days.filter(pl.col("trading_day").is_between(*days)).unique()


def _warn_of_unregistered_units(data: MarketData, days: Days) -> None:
    named = pl.concat(_unit_days(rows, days) for rows in (data.instructions, data.constrained_on))
    left_out = named.join(owners(data.capacity, named["trading_day"].unique()), on=_UNIT_DAY, how="anti")
    if not left_out.is_empty():
        warn(f"not in the day's capacity list, so left out: {some(left_out['resource'])}")


def _warn_of_unknown_fuels(data: MarketData, days: Days) -> None:
    capped = _unit_days(data.prices.filter(pl.col("flag") == SECONDARY_CAP_FLAG), days)
    registered = capped.join(owners(data.capacity, capped["trading_day"].unique()), on=_UNIT_DAY)
    if no_fuel := set(registered["resource"]).difference(data.units["resource"]):
        warn(f"no fuel in a units file, so price mitigation cannot be judged for: {some(no_fuel)}")

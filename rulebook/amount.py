"""What each unit is owed for its eligible quantity (BSM 10.1.1, A7)."""

from collections.abc import Iterable
from datetime import date

import polars as pl

from rulebook.parameters import ParameterBook
from rulebook.scaled import MILLION, as_decimal, divide_half_up, millionths, whole

COST_KEY = ["period", "resource", "category"]
_UNIT_KEY = ["claimant", *COST_KEY]
# A working is in order of unit and time, so neighbours are summed first, which spares hashing their names.
_CHANGES = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in _UNIT_KEY)
_RUN = _CHANGES.cum_sum().set_sorted().alias("run")
_COSTS = ("fuel_rate", "vom_rate", "startup_php", "shutdown_php")
_RATE = millionths("fuel_rate") + millionths("vom_rate")
_SHORTFALL = millionths("acq_mwh") * (_RATE - millionths("price"))
_PRODUCT_UNITS_PER_CENTAVO = MILLION * MILLION // 100


def floored_days(days: Iterable[date], book: ParameterBook) -> list[date]:
    """The days on which each interval's shortfall, and not only the unit's, is at least zero."""
    return [day for rules, spell in book.spells(days) if rules.amount_floor == "interval" for day in spell]


def with_shortfall(working: pl.DataFrame, costs: pl.DataFrame, book: ParameterBook) -> pl.DataFrame:
    """Adds each interval's costs and its unrounded shortfall: ACQ x (fuel + variable O&M - price)."""
    floored = pl.col("trading_day").is_in(floored_days(working["trading_day"].unique(), book))
    counted = pl.when(floored).then(_SHORTFALL.clip(lower_bound=whole(0))).otherwise(_SHORTFALL)
    rates = costs.select(*COST_KEY, *_COSTS)
    return working.join(rates, on=COST_KEY, how="left", maintain_order="left").with_columns(
        shortfall_php=as_decimal(counted, 12)
    )


def unit_amounts(working: pl.DataFrame, costs: pl.DataFrame, book: ParameterBook) -> pl.DataFrame:
    """One row for each claimant, unit, period and category. Without costs, the pesos are null."""
    return amounts_of([unit_sums(working.lazy(), costs, book)], costs)


def unit_sums(working: pl.LazyFrame, costs: pl.DataFrame, book: ParameterBook) -> pl.DataFrame:
    """The exact sums behind `unit_amounts`, for any part of a working. `amounts_of` adds the parts up."""
    rows = working.select(*_UNIT_KEY, "trading_day", "acq_mwh", "price").collect(engine="in-memory")
    # What the floor by interval adds: the margin of the intervals whose price was above their costs.
    forgone = whole(0)
    if floored := floored_days(rows["trading_day"].unique(), book):
        rows = rows.join(costs.select(*COST_KEY, *_COSTS), on=COST_KEY, how="left")
        forgone = (
            pl.when(pl.col("trading_day").is_in(floored))
            .then(whole(0) - _SHORTFALL)
            .clip(lower_bound=whole(0))
        )
    return (
        rows.with_columns(
            eligible=millionths("acq_mwh"), paid=millionths("acq_mwh") * millionths("price"), forgone=forgone
        )
        .group_by(_RUN)
        .agg(
            pl.col(_UNIT_KEY).first(),
            pl.col("eligible", "paid", "forgone").sum(),
            intervals=pl.len(),
            incomplete_intervals=pl.col("eligible").null_count(),
        )
        .drop("run")
        .group_by(_UNIT_KEY)
        .sum()
    )


def amounts_of(parts: Iterable[pl.DataFrame], costs: pl.DataFrame) -> pl.DataFrame:
    """`unit_amounts` from the `unit_sums` of one or more parts. Nothing is rounded until here."""
    shortfall = pl.col("eligible") * _RATE - pl.col("paid") + pl.col("forgone")
    starts_and_stops = (
        millionths("startup_php").fill_null(0) + millionths("shutdown_php").fill_null(0)
    ) * MILLION
    owed = shortfall + pl.when(pl.col("eligible") > 0).then(starts_and_stops).otherwise(whole(0))
    centavos = divide_half_up(owed.clip(lower_bound=whole(0)), whole(_PRODUCT_UNITS_PER_CENTAVO))
    return (
        pl.concat(parts)
        .lazy()
        .group_by(_UNIT_KEY)
        .sum()
        .join(costs.lazy().select(*COST_KEY, *_COSTS), on=COST_KEY, how="left")
        .select(
            *_UNIT_KEY,
            *_COSTS,
            "intervals",
            "incomplete_intervals",
            eligible_mwh=as_decimal(pl.col("eligible")),
            market_value_php=as_decimal(pl.col("paid"), 12),
            shortfall_php=as_decimal(shortfall, 12),
            amount_php=as_decimal(centavos, 2),
        )
        .sort("claimant", "resource", "period", "category")
        .collect(engine="in-memory")
    )

"""What each unit is owed for its eligible quantity (BSM 10.1.1, A7)."""

import polars as pl

from rulebook.parameters import ParameterBook
from rulebook.scaled import MILLION, as_decimal, divide_half_up, millionths, whole

COST_KEY = ["period", "resource", "category"]
_PRODUCT_UNITS_PER_CENTAVO = MILLION * MILLION // 100


def with_shortfall(working: pl.DataFrame, costs: pl.DataFrame, book: ParameterBook) -> pl.DataFrame:
    """Adds each interval's costs and its unrounded shortfall: ACQ x (fuel + variable O&M - price)."""
    floored_days = [
        day
        for rules, days in book.spells(working["trading_day"].unique())
        if rules.amount_floor == "interval"
        for day in days
    ]
    shortfall = millionths("acq_mwh") * (
        millionths("fuel_rate") + millionths("vom_rate") - millionths("price")
    )
    floored = pl.col("trading_day").is_in(floored_days)
    counted = pl.when(floored).then(shortfall.clip(lower_bound=whole(0))).otherwise(shortfall)
    rates = costs.select(*COST_KEY, "fuel_rate", "vom_rate", "startup_php", "shutdown_php")
    return working.join(rates, on=COST_KEY, how="left", maintain_order="left").with_columns(
        shortfall_php=as_decimal(counted, 12)
    )


def unit_amounts(working: pl.DataFrame, costs: pl.DataFrame, book: ParameterBook) -> pl.DataFrame:
    """One row for each claimant, unit, period and category. Without costs, the pesos are null."""
    has_costs = pl.col("fuel_rate").is_not_null()
    starts_and_stops = (
        millionths("startup_php").fill_null(0) + millionths("shutdown_php").fill_null(0)
    ) * MILLION
    owed = pl.col("shortfall") + pl.when(pl.col("eligible") > 0).then(starts_and_stops).otherwise(whole(0))
    centavos = divide_half_up(owed.clip(lower_bound=whole(0)), whole(_PRODUCT_UNITS_PER_CENTAVO))
    return (
        with_shortfall(working, costs, book)
        .group_by("claimant", *COST_KEY)
        .agg(
            pl.col("fuel_rate", "vom_rate", "startup_php", "shutdown_php").first(),
            intervals=pl.len(),
            incomplete_intervals=pl.col("missing").count(),
            eligible=millionths("acq_mwh").sum(),
            paid=(millionths("acq_mwh") * millionths("price")).sum(),
            shortfall=pl.col("shortfall_php").to_physical().sum(),
        )
        .with_columns(
            eligible_mwh=as_decimal(pl.col("eligible")),
            market_value_php=as_decimal(pl.col("paid"), 12),
            shortfall_php=as_decimal(pl.when(has_costs).then("shortfall"), 12),
            amount_php=as_decimal(pl.when(has_costs).then(centavos), 2),
        )
        .drop("eligible", "paid", "shortfall")
        .sort("claimant", "resource", "period", "category")
    )

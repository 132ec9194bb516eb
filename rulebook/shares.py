"""Who pays for a claim, and each customer's consumption over a period (BSM 10.4.1, 10.4.2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import polars as pl

from rulebook.parameters import Parameters
from rulebook.periods import INTERVALS_PER_DAY, BillingPeriod, trading_day_of
from rulebook.scaled import as_decimal, millionths, whole

_CONSUMED = as_decimal(millionths("gesq_mwh").clip(lower_bound=whole(0)).sum()).alias("gesq_mwh")


@dataclass(frozen=True)
class ShareBasis:
    """What each customer consumed where and when a claim had an eligible quantity."""

    consumption_mwh: dict[str, Decimal]
    without_readings: pl.DataFrame


def share_basis(working: pl.DataFrame, consumption: pl.DataFrame, rules: Parameters) -> ShareBasis:
    """Each pair of region and interval counts once, and a negative reading counts as zero (A8)."""
    key = ["interval"] if rules.share_regions == "all" else ["region", "interval"]
    claimed = working.filter(pl.col("acq_mwh") > 0).select(key).unique()
    readings = consumption.join(claimed, on=key, how="semi")
    consumed = readings.group_by("customer").agg(_CONSUMED).filter(pl.col("gesq_mwh") > 0)
    return ShareBasis(dict(consumed.iter_rows()), claimed.join(readings, on=key, how="anti").sort(key))


def whole_period_totals(consumption: pl.DataFrame) -> pl.DataFrame:
    """Period totals summed from readings, for customers whose regions have every interval of the period."""
    readings = consumption.with_columns(day=trading_day_of(pl.col("interval")))
    periods = pl.DataFrame(
        [
            (day, str(period), period.day_count * INTERVALS_PER_DAY)
            for day in readings["day"].unique()
            for period in [BillingPeriod.containing(day)]
        ],
        schema={"day": pl.Date, "period": pl.String, "expected": pl.Int64},
        orient="row",
    )
    is_whole = pl.col("interval").n_unique().over("period", "region") == pl.col("expected")
    return (
        readings.join(periods, on="day")
        .with_columns(is_whole=is_whole)
        .group_by("period", "customer")
        .agg(_CONSUMED, pl.col("is_whole").all())
        .filter("is_whole")
        .drop("is_whole")
    )


@dataclass(frozen=True)
class PeriodTotal:
    """The consumption that a rate impact is measured on, and the period that it comes from."""

    mwh: Decimal | None
    period: BillingPeriod | None
    provisional: bool


class PeriodTotals:
    def __init__(self, *tables: pl.DataFrame) -> None:
        """Each table has period, customer and gesq_mwh. A later table wins over an earlier one."""
        self._totals: dict[str, dict[BillingPeriod, Decimal]] = {}
        for table in tables:
            for period, customer, mwh in table.select("period", "customer", "gesq_mwh").iter_rows():
                self._totals.setdefault(customer, {})[BillingPeriod.parse(period)] = mwh

    def of(self, customer: str, period: BillingPeriod) -> PeriodTotal:
        """Until the period's own total is known, the latest earlier one stands in."""
        known: Mapping[BillingPeriod, Decimal] = self._totals.get(customer, {})
        used = max((each for each in known if each <= period), default=None)
        return PeriodTotal(known[used] if used else None, used, provisional=used != period)

"""The must-run part of a claim, which causer pays (a draft circular, 1.7) also puts on generators (A11)."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import polars as pl

from rulebook import wording
from rulebook.categories import Ground
from rulebook.parameters import Parameters
from rulebook.periods import trading_day_of
from rulebook.reserves import as_weight
from rulebook.scaled import as_decimal, millionths, whole
from rulebook.splitting import split

IS_MUST_RUN = pl.col("ground") == Ground.MUST_RUN.value
_UNIT_DAY, _NAMED = ["resource", "trading_day"], 5


def must_run_part(amount: Decimal, working: pl.DataFrame, unit_amounts: Mapping[str, Decimal]) -> Decimal:
    """Each unit's assessed amount divides as its shortfall does, or without one, as its eligible energy."""
    sums = working.group_by("resource", must_run=IS_MUST_RUN).agg(pl.col("shortfall_php", "acq_mwh").sum())
    any_amount = any(unit_amounts.values())
    sides = {True: Fraction(0), False: Fraction(0)}
    for (resource,), rows in sums.group_by("resource"):
        shortfalls = [max(Fraction(each), Fraction(0)) for each in rows["shortfall_php"]]
        sizes = shortfalls if any(shortfalls) else [Fraction(each) for each in rows["acq_mwh"]]
        size = Fraction(unit_amounts.get(resource, 0) if any_amount else rows["acq_mwh"].sum())
        for must_run, part in zip(rows["must_run"], sizes, strict=True):
            sides[must_run] += size * part / sum(sizes)
    if not sides[True]:
        return Decimal("0.00")
    weight = as_weight(sides[True] / sum(sides.values()))
    return split(amount, [weight, 1 - weight])[0]


@dataclass(frozen=True)
class Generation:
    """Metered energy by owner. It is not whole, and must not be used, while something is `lacking`."""

    mwh: dict[str, Decimal]
    lacking: str


def generation(
    must_run: pl.DataFrame,
    prices: pl.DataFrame,
    quantities: pl.DataFrame,
    owners: pl.DataFrame,
    rules: Parameters,
) -> Generation:
    """Over the regions and intervals of `must_run`, as customers' consumption is (A8).

    An idle unit need not be metered. One that is scheduled, or is the must-run unit itself, must be.
    """
    key = ["interval"] if rules.share_regions == "all" else ["region", "interval"]
    day = trading_day_of(pl.col("interval")).alias("trading_day")
    placed = pl.concat(rows.select("resource", "interval", "region") for rows in (prices, must_run))
    regions = placed.sort("interval").group_by("resource", day).agg(pl.col("region").last())
    scheduled = prices.filter(pl.col("sched_mw") > 0).with_columns(day).join(owners, on=_UNIT_DAY, how="semi")
    expected = pl.concat(rows.select("resource", "interval") for rows in (scheduled, must_run)).unique()
    readings = quantities.select("resource", "interval", "gesq_mwh").filter(pl.col("gesq_mwh").is_not_null())
    rows = (
        readings.join(expected, on=["resource", "interval"], how="full", coalesce=True)
        .join(must_run, on="interval", how="semi")
        .filter((pl.col("gesq_mwh") > 0).fill_null(True))
        .with_columns(day)
        .join(regions, on=_UNIT_DAY, how="left")
        .join(owners, on=_UNIT_DAY, how="left")
    )
    pooled = rows.join(must_run, on=key, how="semi")
    for what, among, column in (
        ("A meter reading", pooled, "gesq_mwh"),
        ("An owner in the capacity list", pooled, "claimant"),
        ("A region, which the day's prices give,", rows, "region"),
    ):
        if len(gaps := among.filter(pl.col(column).is_null()).sort("interval")):
            names = gaps["resource"].unique().sort().to_list()
            first = wording.stamp(gaps["interval"][0])
            return Generation({}, f"{what} is missing for {wording.some(names, _NAMED)}, from {first}.")
    metered = as_decimal(millionths("gesq_mwh").clip(lower_bound=whole(0)).sum())
    return Generation(dict(pooled.group_by("claimant").agg(metered).iter_rows()), "")

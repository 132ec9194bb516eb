"""The quantity eligible for additional compensation in each interval (BSM 10.3)."""

from datetime import date
from functools import cache

import polars as pl

from rulebook.categories import Ground
from rulebook.market_data import MarketData, owners
from rulebook.parameters import BSM_DATE, ParameterBook, Parameters
from rulebook.periods import BillingPeriod, trading_day_of
from rulebook.qualifying import categorised, dispatch
from rulebook.scaled import FIGURE, MILLION, as_decimal, divide_half_up, in_millionths, millionths, whole
from rulebook.slots import SLOT, SLOT_STEP, SLOTS_A_DAY, Slots, rows_at

# Half the sum of two loadings in MW, over a twelfth of an hour.
_MW_PAIR_PER_MWH = 24
_MUST_RUN = pl.col("ground") == Ground.MUST_RUN.value
_REMOTE = pl.col("system").is_not_null() & ~_MUST_RUN

WORKING_COLUMNS = (
    *("claimant", "resource", "interval", "trading_day", "period", "category", "ground", "displaced"),
    *("region", "flag", "instruction", "discrepancy", "scheduled_mw", "instruction_mw", "target_mw"),
    *("ramp_start", "ramp_start_mw", "system", "node_mw", "scheduling_point_mw", "sg_mwh", "allowed_mwh"),
    *("gesq_mwh", "bcq_mwh", "asie_mwh", "within_deviation", "net_mwh", "acq_mwh", "price", "price_is_lmp"),
    *("missing", "price_source", "instruction_source", "listing_source", "quantity_source"),
)


def interval_working(
    data: MarketData, book: ParameterBook, *, first_day: date = date.min, last_day: date = date.max
) -> pl.DataFrame:
    """One row for each qualifying interval of each registered unit, with every step of its working.

    `missing` names what an incomplete interval lacks; its `acq_mwh` is null.
    """
    return planned_working(data, book, first_day=first_day, last_day=last_day).collect(engine="in-memory")


def planned_working(
    data: MarketData, book: ParameterBook, *, first_day: date = date.min, last_day: date = date.max
) -> pl.LazyFrame:
    """`interval_working` before it is collected, so that a sum pays only for the columns that it uses."""
    slots = Slots(data.capacity["resource"].unique())
    candidates = (
        dispatch(data, slots, first_day)
        .with_columns(trading_day=trading_day_of(pl.col("interval")))
        .filter(pl.col("trading_day") <= last_day)
        .collect(engine="in-memory")
    )
    days = candidates["trading_day"].unique().to_list()
    readings = slots.ordered(data.quantities, named=False)
    inputs = candidates.hstack(
        [
            *rows_at(candidates["slot"], _unit_days(data, days, slots), until="last_slot"),
            *rows_at(
                candidates["slot"],
                readings.rename({"source": "quantity_source", "price": "settlement_price"}),
            ),
        ]
    )
    registered = _with_snapshots(inputs.lazy(), data.snapshots).filter(pl.col("claimant").is_not_null())
    # With no day to work on, any parameters will do to give the empty result its columns.
    spells = book.spells(days) or [(book.on(BSM_DATE), [])]
    if len(spells) == 1:
        rules = spells[0][0]
        return _worked(categorised(registered, rules), rules).select(WORKING_COLUMNS)
    parts = [
        _worked(categorised(registered.filter(pl.col("trading_day").is_in(spell)), rules), rules)
        for rules, spell in spells
    ]
    return pl.concat(parts).sort("slot").select(WORKING_COLUMNS)


def _unit_days(data: MarketData, days: list[date], slots: Slots) -> pl.DataFrame:
    """What holds for a registered unit all through a trading day, from its `slot` to its `last_slot`."""
    periods = pl.DataFrame(
        {"trading_day": days, "period": [str(BillingPeriod.containing(day)) for day in days]},
        schema={"trading_day": pl.Date, "period": pl.String},
    )
    facts = (
        owners(data.capacity, days)
        .join(periods, on="trading_day")
        .join(data.units.select("resource", "fuel", "system"), on="resource", how="left")
    )
    return slots.ordered(facts, "trading_day").select(
        "claimant", "period", "fuel", "system", slot=SLOT + SLOT_STEP, last_slot=SLOT + SLOTS_A_DAY
    )


def _with_snapshots(intervals: pl.LazyFrame, snapshots: pl.DataFrame) -> pl.LazyFrame:
    if snapshots.is_empty():
        return intervals.with_columns(node_mw=pl.lit(None, FIGURE), scheduling_point_mw=pl.lit(None, FIGURE))
    return intervals.join(
        _snapshot_sums(snapshots), on=["system", "interval"], how="left", maintain_order="left"
    )


def _snapshot_sums(snapshots: pl.DataFrame) -> pl.LazyFrame:
    """A sum is unknown unless every point that the system reported that trading day has a reading."""
    points = snapshots.lazy().with_columns(day=trading_day_of(pl.col("interval")))
    sums = (
        points.with_columns(expected=pl.col("point").n_unique().over("system", "kind", "day"))
        .group_by("system", "interval", "kind")
        .agg(
            pl.col("snapshot_mw").sum(), complete=pl.col("snapshot_mw").count() == pl.col("expected").first()
        )
        .filter("complete")
    )

    def of_kind(kind: str, name: str) -> pl.LazyFrame:
        total = pl.col("snapshot_mw").cast(FIGURE).alias(name)
        return sums.filter(pl.col("kind") == kind).select("system", "interval", total)

    nodes, scheduling_points = of_kind("NODE", "node_mw"), of_kind("SCHEDULING", "scheduling_point_mw")
    return nodes.join(scheduling_points, on=["system", "interval"], how="full", coalesce=True)


def _worked(intervals: pl.LazyFrame, rules: Parameters) -> pl.LazyFrame:
    start = pl.col("ramp_start")
    return (
        intervals.with_columns(
            ramp_start=ramp_start(rules),
            price=pl.coalesce("settlement_price", "lmp"),
            price_is_lmp=pl.col("settlement_price").is_null(),
        )
        .with_columns(
            ramp_start_mw=pl.coalesce(
                pl.when(start == name).then(f"{name}_mw")
                for name in ("initial_loading", "previous_target", "target")
            )
        )
        .with_columns(sg=scheduled_generation(rules), missing=missing_inputs())
        .with_columns(allowed=allowed_deviation(rules))
        .with_columns(within_deviation=within_deviation())
        .with_columns(net=pl.when(pl.any_horizontal(_lacks().values())).then(None).otherwise(net_quantity()))
        .with_columns(
            sg_mwh=as_decimal(pl.col("sg")),
            allowed_mwh=as_decimal(pl.col("allowed"), 12),
            net_mwh=as_decimal(pl.col("net")),
            acq_mwh=as_decimal(eligible_quantity()),
        )
    )


def ramp_start(rules: Parameters) -> pl.Expr:
    """Names the loading that the dispatch target is averaged with (BSM 10.3.3)."""
    ground = pl.col("ground")
    return (
        pl.when(ground == Ground.INTERVENTION.value)
        .then(pl.lit("previous_target"))
        .when(ground == Ground.PRICE_MITIGATION.value)
        .then(pl.lit(rules.mitigation_ramp_start))
        .when(~_MUST_RUN)
        .then(pl.lit("initial_loading"))
    )


def scheduled_generation(rules: Parameters) -> pl.Expr:
    """SG at the trading node, in millionths of a MWh, rounded once (BSM 10.3.3, 10.3.4, A4)."""
    loadings = millionths("ramp_start_mw") + millionths("target_mw")
    nodes = pl.when(_REMOTE).then(millionths("node_mw")).otherwise(whole(1))
    scheduling_points = pl.when(_REMOTE).then(millionths("scheduling_point_mw")).otherwise(whole(1))
    step: int = 10 ** (6 - rules.sg_decimals)
    return divide_half_up(loadings * nodes, scheduling_points * (_MW_PAIR_PER_MWH * step)) * step


def allowed_deviation(rules: Parameters) -> pl.Expr:
    """max(1, 1.5% of SG), in millionths of millionths of a MWh, so nothing is rounded (BSM 10.3.2)."""
    share_of_schedule = pl.col("sg") * in_millionths(rules.deviation_share)
    return share_of_schedule.clip(lower_bound=in_millionths(rules.deviation_floor_mwh) * MILLION)


@cache
def within_deviation() -> pl.Expr:
    """BSM 10.3.2(a)."""
    return (millionths("gesq_mwh") - pl.col("sg")) * MILLION <= pl.col("allowed")


@cache
def net_quantity() -> pl.Expr:
    """GESQ, or SG when output ran above the deviation, less contracts and ASIE (BSM 10.3.2, A5)."""
    counted = pl.when(_MUST_RUN | pl.col("within_deviation")).then(millionths("gesq_mwh")).otherwise("sg")
    return counted - millionths("bcq_mwh") - millionths("asie_mwh")


@cache
def eligible_quantity() -> pl.Expr:
    """ACQ: a negative quantity counts as zero (A6)."""
    return pl.col("net").clip(lower_bound=whole(0))


@cache
def missing_inputs() -> pl.Expr:
    """What an interval lacks, or null when it is complete. A missing value is never read as zero."""
    lacks = _lacks()
    # One bit for each lack picks a ready-made text, which is much quicker than joining words row by row.
    bits = (lack.fill_null(False).cast(pl.UInt16) * (1 << bit) for bit, lack in enumerate(lacks.values()))
    return pl.lit(_every_list_of(tuple(lacks))).gather(pl.sum_horizontal(bits))


@cache
def _lacks() -> dict[str, pl.Expr]:
    no_start = pl.col("ramp_start_mw").is_null()
    return {
        "metered quantity": pl.col("gesq_mwh").is_null(),
        "contract quantity": pl.col("bcq_mwh").is_null(),
        "incidental energy": pl.col("asie_mwh").is_null(),
        "initial loading": no_start & (pl.col("ramp_start") == "initial_loading"),
        "previous dispatch target": no_start & (pl.col("ramp_start") == "previous_target"),
        "dispatch target": pl.col("target_mw").is_null() & ~_MUST_RUN,
        "price": pl.col("price").is_null(),
        "node snapshots": _REMOTE & pl.col("node_mw").is_null(),
        "scheduling-point snapshots": _REMOTE & pl.col("scheduling_point_mw").is_null(),
        "scheduling-point snapshots that do not sum to zero": _REMOTE & (pl.col("scheduling_point_mw") == 0),
    }


@cache
def _every_list_of(names: tuple[str, ...]) -> pl.Series:
    lists = (
        ", ".join(name for bit, name in enumerate(names) if chosen >> bit & 1)
        for chosen in range(1 << len(names))
    )
    return pl.Series("missing", [text or None for text in lists], pl.String)

"""Which of a unit's intervals qualify, and in which category (BSM 10.1)."""

from dataclasses import replace
from datetime import date, datetime, time

import polars as pl

from rulebook import categories
from rulebook.categories import Category, Ground
from rulebook.market_data import MarketData
from rulebook.parameters import Parameters
from rulebook.periods import INTERVAL
from rulebook.slots import SLOT, SLOT_STEP, Slots, rows_at

KEY = ["resource", "interval"]
_EVENTS = ("prices", "instructions", "constrained_on")


def dispatch(data: MarketData, slots: Slots | None = None, first_day: date = date.min) -> pl.LazyFrame:
    """Schedule, instruction and constrained-on listing side by side, for intervals that may qualify.

    From `first_day` on, in order of unit and interval, each with its `slot` among the registered units.
    """
    slots, midnight = slots or Slots(data.capacity["resource"].unique()), datetime.combine(first_day, time())
    # The eve is kept apart, because among a day's rows it would have them sorted, and then copied without it.
    opening = slots.ordered(_targets_after(data, midnight), named=False)
    later = pl.col("interval") > midnight
    data = replace(data, **{name: getattr(data, name).filter(later) for name in _EVENTS})
    schedules = slots.ordered(
        data.prices.select(*KEY, "region", "flag", "lmp", scheduled_mw="sched_mw", price_source="source")
    )
    instructions = slots.ordered(_instructions_in_force(data.instructions))
    listed = slots.ordered(
        data.constrained_on.select(*KEY, listed_region="region", listing_source="source").with_columns(
            listed=True
        )
    )
    schedules = _with_unscheduled(schedules, instructions, listed)
    others = (instructions.drop(KEY), listed.drop(KEY), opening)
    beside = [column for rows in others for column in rows_at(schedules["slot"], rows)]
    previous = pl.when(SLOT.diff() == SLOT_STEP).then(pl.col("target_mw").shift())
    flag = pl.col("flag")
    flagged = (flag == categories.ADMINISTERED_PRICE_FLAG) | (flag == categories.SECONDARY_CAP_FLAG)
    return (
        schedules.hstack(beside)
        .lazy()
        .with_columns(
            region=pl.coalesce("region", "listed_region", "instructed_region"),
            target_mw=dispatch_target(),
        )
        .drop("listed_region", "instructed_region")
        .with_columns(previous_target_mw=previous.otherwise("previous_target_mw"))
        .filter(flagged | pl.col("listed") | pl.col("instruction").is_not_null())
    )


def _targets_after(data: MarketData, moment: datetime) -> pl.DataFrame:
    """Each unit's dispatch target at that moment, as the previous target of the interval that follows."""
    instructed = _instructions_in_force(data.instructions.filter(interval=moment)).drop_nulls("instruction")
    targets = [
        data.prices.filter(interval=moment).select(*KEY, previous_target_mw="sched_mw"),
        instructed.select(*KEY, previous_target_mw="instruction_mw"),
    ]
    return pl.concat(targets).unique("resource", keep="last").with_columns(pl.col("interval") + INTERVAL)


def _with_unscheduled(schedules: pl.DataFrame, *others: pl.DataFrame) -> pl.DataFrame:
    """An interval that is instructed or listed qualifies even if the price file lacks it."""
    named = pl.concat([rows.select("slot", *KEY) for rows in others])
    unscheduled = named.filter(
        rows_at(named["slot"], schedules.select("slot", "interval"))["interval"].is_null()
    )
    if unscheduled.is_empty():
        return schedules
    return pl.concat([schedules, unscheduled.unique("slot")], how="diagonal").sort("slot")


def _instructions_in_force(instructions: pl.DataFrame) -> pl.DataFrame:
    """A validated discrepancy replaces the instruction, whichever was imported first."""
    if instructions["discrepancy"].any():
        instructions = instructions.sort("discrepancy").unique(KEY, keep="last")
        struck_out = pl.col("discrepancy") & pl.col("category").eq_missing(categories.NO_INSTRUCTION)
        instructions = instructions.filter(~struck_out)
    return instructions.select(
        *KEY,
        "instruction_mw",
        "discrepancy",
        instruction="category",
        instructed_region="region",
        instruction_source="source",
    )


def dispatch_target() -> pl.Expr:
    """DT: the System Operator's instruction if there is one, else the schedule (BSM 10.3.3)."""
    return pl.when(pl.col("instruction").is_not_null()).then("instruction_mw").otherwise("scheduled_mw")


def conditions(rules: Parameters) -> dict[Category, pl.Expr]:
    """When an interval meets each category (BSM 10.1.1)."""
    # An unknown target may be above zero, so the interval is kept and shows as incomplete.
    dispatched = (pl.col("target_mw") > 0).fill_null(True)
    flag, instruction = pl.col("flag"), pl.col("instruction")
    out_of_merit = [categories.CONSTRAIN_ON_INSTRUCTION, *categories.MUST_RUN_INSTRUCTIONS]
    return {
        Category.INTERVENTION: (instruction == categories.INTERVENTION_INSTRUCTION)
        | ((flag == categories.ADMINISTERED_PRICE_FLAG) & dispatched),
        Category.PRICE_MITIGATION: (flag == categories.SECONDARY_CAP_FLAG)
        & dispatched
        & pl.col("fuel").is_in(rules.mitigation_fuels),
        Category.PRICE_SUBSTITUTION: pl.col("listed"),
        Category.OUT_OF_MERIT: instruction.is_in(out_of_merit),
    }


def categorised(intervals: pl.LazyFrame, rules: Parameters) -> pl.LazyFrame:
    """An interval that meets several conditions belongs to the highest alone (BSM 10.1.2)."""
    met = conditions(rules)
    category = pl.col("category")
    highest = pl.lit(None, pl.String)
    for each in reversed(rules.category_priority):
        highest = pl.when(met[each]).then(pl.lit(each.value)).otherwise(highest)
    ground = (
        pl.when(category != Category.OUT_OF_MERIT.value)
        .then(category)
        .when(pl.col("instruction") == categories.CONSTRAIN_ON_INSTRUCTION)
        .then(pl.lit(Ground.CONSTRAIN_ON.value))
        .otherwise(pl.lit(Ground.MUST_RUN.value))
    )
    displaced = met[Category.OUT_OF_MERIT].fill_null(False) & (category != Category.OUT_OF_MERIT.value)
    return (
        intervals.with_columns(category=highest)
        .filter(category.is_not_null())
        .with_columns(ground=ground, displaced=displaced)
    )

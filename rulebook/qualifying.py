"""Which of a unit's intervals qualify, and in which category (BSM 10.1)."""

import polars as pl

from rulebook import categories
from rulebook.categories import Category, Ground
from rulebook.market_data import MarketData
from rulebook.parameters import Parameters
from rulebook.periods import INTERVAL

KEY = ["resource", "interval"]


def dispatch(data: MarketData) -> pl.LazyFrame:
    """Schedule, instruction and constrained-on listing side by side, for intervals that may qualify."""
    registered = pl.col("resource").is_in(data.capacity["resource"].unique().implode())
    schedules = (
        data.prices.lazy()
        .filter(registered)
        .select(*KEY, "region", "flag", "lmp", scheduled_mw="sched_mw", price_source="source")
    )
    instructions = _instructions_in_force(data.instructions.lazy().filter(registered))
    listed = (
        data.constrained_on.lazy()
        .filter(registered)
        .select(*KEY, listed_region="region", listing_source="source", listed=pl.lit(True))
    )
    everything = (
        schedules.join(instructions, on=KEY, how="full", coalesce=True)
        .join(listed, on=KEY, how="full", coalesce=True)
        .with_columns(
            region=pl.coalesce("region", "listed_region", "instructed_region"),
            target_mw=dispatch_target(),
        )
        .drop("listed_region", "instructed_region")
    )
    previous = everything.select("resource", pl.col("interval") + INTERVAL, previous_target_mw="target_mw")
    flagged = pl.col("flag").is_in([categories.ADMINISTERED_PRICE_FLAG, categories.SECONDARY_CAP_FLAG])
    may_qualify = flagged | pl.col("listed") | pl.col("instruction").is_not_null()
    return everything.filter(may_qualify).join(previous, on=KEY, how="left")


def _instructions_in_force(instructions: pl.LazyFrame) -> pl.LazyFrame:
    """A validated discrepancy replaces the instruction, whichever was imported first."""
    corrections = instructions.filter("discrepancy")
    uncorrected = instructions.filter(~pl.col("discrepancy")).join(corrections, on=KEY, how="anti")
    return pl.concat([corrections, uncorrected]).select(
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
    highest = pl.coalesce(pl.when(met[each]).then(pl.lit(each.value)) for each in rules.category_priority)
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

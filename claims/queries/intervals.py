"""An assessment's intervals, arranged for people to read."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from claims.models import AssessedUnit, Assessment, ClaimUnit
from claims.queries.assessing import Status
from records import files
from rulebook.explanation import Step, explain
from rulebook.periods import INTERVAL
from rulebook.rules import Rules

_SOURCES = {
    "price_source": "Price and schedule",
    "instruction_source": "Instruction",
    "listing_source": "Constrained-on list",
    "quantity_source": "Quantities",
}


@dataclass(frozen=True)
class IntervalLine:
    row: dict[str, Any]
    rules: Rules

    @property
    def status(self) -> Status:
        return Status(self.row["status"])

    @property
    def key(self) -> str:
        return f"{self.row['interval']:%Y-%m-%dT%H:%M} {self.row['resource']}"

    @property
    def steps(self) -> list[Step]:
        return explain(self.row, self.rules.on(self.row["trading_day"])) if self.row["ground"] else []

    @property
    def sources(self) -> list[tuple[str, str]]:
        return [(label, self.row[column]) for column, label in _SOURCES.items() if self.row[column]]


def stored_intervals(assessment: Assessment) -> pl.DataFrame:
    return pl.read_parquet(files.read(assessment.working))


def counted_intervals(assessment: Assessment) -> pl.DataFrame:
    return stored_intervals(assessment).filter(status=Status.COUNTED.value)


def units_beside_claimed(assessment: Assessment) -> list[tuple[AssessedUnit, ClaimUnit | None]]:
    claimed = {each.unit_id: each for each in assessment.claim.units.all()}
    return [(each, claimed.get(each.unit_id)) for each in assessment.units.select_related("unit")]


def lines(intervals: pl.DataFrame, inputs: dict[str, Any]) -> list[IntervalLine]:
    """Explained under the rules that the assessment used, not today's."""
    rules = Rules.from_data(inputs["rules"])
    return [IntervalLine(row, rules) for row in intervals.to_dicts()]


def by_day(intervals: pl.DataFrame) -> list[dict[str, Any]]:
    counted = intervals.filter(status=Status.COUNTED.value)
    sums = pl.col("gesq_mwh", "bcq_mwh", "asie_mwh", "acq_mwh", "shortfall_php").sum()
    return (
        counted.group_by("resource", "trading_day", maintain_order=True)
        .agg(sums, intervals=pl.len())
        .to_dicts()
    )


def left_out(intervals: pl.DataFrame) -> Iterator[dict[str, Any]]:
    """Each run of intervals that adds nothing, with the reason."""
    interval = pl.col("interval")
    why = pl.when(pl.col("status") == Status.INCOMPLETE.value).then("lacks " + pl.col("missing"))
    runs = (
        intervals.filter(pl.col("status") != Status.COUNTED.value)
        .with_columns(
            why=why.otherwise("exclusion"), run=(interval.diff() != INTERVAL).fill_null(True).cum_sum()
        )
        .group_by("resource", "status", "why", "run", maintain_order=True)
        .agg(first=interval.first(), last=interval.last(), intervals=pl.len())
    )
    for run in runs.to_dicts():
        yield run | {"status": Status(run["status"])}

"""A chart worked out: its table, its total, and the sizes of its bars."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import polars as pl

from records.workbooks import Sheet
from rulebook import wording
from rulebook.periods import BillingPeriod
from wesm_claims.dashboards.charts import Chart
from wesm_claims.dashboards.facts import Facts
from wesm_claims.dashboards.measures import Figure, Measure, Unit
from wesm_claims.dashboards.money import OPENING

_MONTHS_DRAWN = 12
_BARS_DRAWN = 8
_THINNEST_BAR = 0.8
_BELOW_ZERO = "#b45309"


@dataclass(frozen=True)
class Cell:
    measure: Measure
    figure: Figure

    def __str__(self) -> str:
        return self.measure.written(self.figure)

    @property
    def brief(self) -> str:
        return self.measure.brief(self.figure)


@dataclass(frozen=True)
class Line:
    key: str
    label: str
    figures: dict[Measure, Figure]

    @property
    def cells(self) -> list[Cell]:
        return [Cell(measure, figure) for measure, figure in self.figures.items()]

    @property
    def named(self) -> dict[str, Cell]:
        """For templates: `share_on_time`, say."""
        return {cell.measure.title.lower().replace(" ", "_"): cell for cell in self.cells}

    @property
    def is_empty(self) -> bool:
        return not any(self.figures.values())


@dataclass(frozen=True)
class Mark:
    """One bar. `size` is a percentage of the longest, and `colour` is written out for the PDF's sake."""

    cell: Cell
    size: float
    colour: str

    @property
    def gap(self) -> float:
        return round(100 - self.size, 2)


class Result:
    def __init__(self, chart: Chart, facts: Facts, *, counts: bool = False) -> None:
        self.chart, self.facts = chart, facts
        self.drawn = (counts and chart.drawn_as_counts) or chart.drawn

    @cached_property
    def rows(self) -> pl.DataFrame:
        return self.chart.rows(self.facts).with_columns(key=self.chart.by.key)

    @cached_property
    def sums(self) -> dict[str, Any]:
        """Of all its rows, of none, and of those of each key."""
        if known := self.facts.known_sums(self.chart.slug):
            return dict(known)
        by_key = self.rows.group_by("key").agg(self._expressions).to_dicts()
        return {
            "all": self._sums(self.rows),
            "none": self._sums(self.rows.clear()),
            "by_key": {row.pop("key"): row for row in by_key},
        }

    @cached_property
    def total(self) -> Line:
        return self._line("", "Total", self.sums["all"])

    @cached_property
    def lines(self) -> list[Line]:
        by, sums, nothing = self.chart.by, self.sums["by_key"], self.sums["none"]
        keys = _months_spanning(list(sums)) if by.order == "month" else by.keys or list(sums)
        lines = [self._line(key, by.label(key, self.facts), sums.get(key, nothing)) for key in keys]
        if by.order == "size" and not by.keys:
            lines.sort(key=lambda line: (-(line.figures[self.drawn[0]] or 0), line.label, line.key))
        return lines

    def line(self, key: str) -> Line | None:
        return next((line for line in self.lines if line.key == key), None)

    def in_month(self, month: BillingPeriod) -> dict[str, Cell]:
        return (self.line(str(month)) or self._line("", "", self.sums["none"])).named

    @property
    def ignores_region(self) -> bool:
        return bool(self.facts.filters.region) and not self.chart.has_regions

    def behind(self, key: str | None) -> pl.DataFrame:
        """The very rows that a line was added up from; all of them without a key."""
        return self.rows if key is None else self.rows.filter(key=key)

    @property
    def is_monthly(self) -> bool:
        return self.chart.by.order == "month"

    @property
    def lines_drawn(self) -> list[Line]:
        if self.is_monthly:
            return [line for line in self.lines if line.key != OPENING][-_MONTHS_DRAWN:]
        return self.lines[:_BARS_DRAWN]

    @property
    def lines_not_drawn(self) -> int:
        return len(self.lines) - len(self.lines_drawn)

    @property
    def left_out(self) -> str:
        """What the table and the totals have that the bars do not, in words."""
        count = self.lines_not_drawn
        if not self.is_monthly:
            return f"{count:,} more"
        opening = self.line(OPENING)
        earlier = count - bool(opening)
        parts = [wording.counted(earlier, "earlier month")] if earlier else []
        if opening:
            parts.append(f"{Cell(self.drawn[0], opening.figures[self.drawn[0]])} from before this system")
        return " and ".join(parts)

    @property
    def rest(self) -> Line | None:
        """All the lines that are not drawn, as one, so that a short table still adds up."""
        if not self.lines_not_drawn:
            return None
        if self.lines_not_drawn == 1 and (opening := self.line(OPENING)):
            return opening
        others = self.rows.filter(~pl.col("key").is_in([line.key for line in self.lines_drawn]))
        return self._line(
            "", "Earlier" if self.is_monthly else f"{self.lines_not_drawn:,} more", self._sums(others)
        )

    @property
    def legend(self) -> list[tuple[Measure, str]]:
        if len(self.drawn) == 1:
            return [(self.drawn[0], self.drawn[0].colour)]
        return [(self.drawn[0], "#9cc7e4"), (self.drawn[1], self.drawn[1].colour)]

    @property
    def bars(self) -> list[tuple[Line, list[Mark]]]:
        lines = self.lines_drawn
        longest = max(
            (abs(Decimal(line.figures[each] or 0)) for line in lines for each in self.drawn), default=0
        )
        scale = 100 if self.drawn[0].unit == Unit.PERCENT else longest

        def mark(measure: Measure, figure: Figure, colour: str) -> Mark:
            size = max(round(abs(float(figure)) * 100 / float(scale), 2), _THINNEST_BAR) if figure else 0
            return Mark(Cell(measure, figure), size, _BELOW_ZERO if figure and figure < 0 else colour)

        return [
            (line, [mark(each, line.figures[each], colour) for each, colour in self.legend]) for line in lines
        ]

    def sheet(self) -> Sheet:
        return Sheet(
            self.chart.title,
            [self.chart.by.heading, *(measure.heading for measure in self.chart.measures)],
            [[line.label, *line.figures.values()] for line in (*self.lines, self.total)],
        )

    @property
    def _expressions(self) -> list[pl.Expr]:
        return [expression for measure in self.chart.measures for expression in measure.expressions()]

    def _sums(self, rows: pl.DataFrame) -> dict[str, Figure]:
        return rows.select(self._expressions).row(0, named=True)

    def _line(self, key: str, label: str, sums: dict[str, Figure]) -> Line:
        return Line(key, label, {measure: measure.read(sums) for measure in self.chart.measures})


def _months_spanning(keys: Sequence[str]) -> list[str]:
    months = [key for key in keys if key != OPENING]
    spanned = [min(months)] if months else []
    while spanned and spanned[-1] < max(months):
        spanned.append(str(BillingPeriod.parse(spanned[-1]).plus(1)))
    return [OPENING, *spanned] if OPENING in keys else spanned

"""A long stretch of the market, a few days at a time, so that memory does not grow with its length."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from rulebook.market_data import MarketData
from rulebook.parameters import ParameterBook
from rulebook.periods import INTERVALS_PER_DAY, last_interval
from rulebook.quantity import planned_working

# A day of the whole market. Smaller pieces spend their time planning; larger ones only take memory.
MOST_INTERVALS = 160_000

TARGET_LAYOUTS = ("prices", "instructions")
EVENT_LAYOUTS = (*TARGET_LAYOUTS, "constrained_on")
INTERVAL_LAYOUTS = (*EVENT_LAYOUTS, "quantities", "snapshots")

Reader = Callable[[str, Sequence[date]], pl.DataFrame]


@dataclass(frozen=True)
class Piece:
    data: MarketData
    first_day: date
    last_day: date

    def working(self, book: ParameterBook) -> pl.LazyFrame:
        return planned_working(self.data, book, first_day=self.first_day, last_day=self.last_day)


def in_pieces(
    days: Sequence[date], read: Reader, *, capacity: pl.DataFrame, units: pl.DataFrame, unit_count: int
) -> Iterator[Piece]:
    """One piece or more. `read` gives a layout's rows on some days, without their `source`: a piece has none.

    `days` are in order, and skip only days on which nothing was scheduled, instructed or listed. A piece
    also holds the interval before its first, whose dispatch target an intervention needs.
    """
    length = max(1, MOST_INTERVALS // (max(1, unit_count) * INTERVALS_PER_DAY))
    carried: dict[tuple[str, date], pl.DataFrame] = {}

    def with_eve(layout: str, run: Sequence[date]) -> pl.DataFrame:
        rows = read(layout, run)
        if not run:
            return rows
        eve = run[0] - timedelta(1)
        before = carried.pop((layout, eve), None)
        if before is None:
            before = read(layout, [eve]).filter(interval=last_interval(eve))
        if run[-1] != days[-1]:
            carried[layout, run[-1]] = rows.filter(interval=last_interval(run[-1]))
        return pl.concat([before, rows])

    for run in [days[start : start + length] for start in range(0, len(days), length)] or [[]]:
        tables = {layout: with_eve(layout, run) for layout in TARGET_LAYOUTS}
        tables |= {layout: read(layout, run) for layout in INTERVAL_LAYOUTS if layout not in tables}
        # A column of no type takes no memory, so it costs nothing to carry.
        untraced = {name: rows.with_columns(source=pl.lit(None)) for name, rows in tables.items()}
        data = MarketData(**untraced, capacity=capacity, units=units)
        yield Piece(data, min(run, default=date.max), max(run, default=date.min))

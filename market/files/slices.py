"""Reads a text file too large to hold, with every check that a small one gets."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from io import BytesIO

import polars as pl

from market.files.consistency import has_distinct_keys
from market.files.conversion import Conversion
from market.files.grid import Grid
from market.files.habits import Habits
from market.files.layouts import Layout
from market.files.spool import Extent, Spool, dated_by, split_by_day, spooling


def read_in_slices(
    source: str, slices: Callable[[], Iterable[Grid]], *, by_day: bool
) -> Iterator[tuple[Layout, pl.DataFrame, tuple[str, ...]]]:
    """The table and its notices: whole, or a trading day at a time with the notices last."""
    habits = Habits(sliced=True)
    while True:
        with spooling() as spool:
            conversion, verdicts = Conversion(source, habits), set()
            days: dict[date | None, list[Extent]] = defaultdict(list)
            for grid in slices():
                layout, rows = grid.header.layout, conversion.rows_of(grid)
                verdicts.add(habits.verdict)
                if not conversion.findings.count:
                    for day, part in _parts(layout, rows, by_day=by_day).items():
                        days[day].append(spool.put(part.write_ipc(None, compression="lz4").getvalue()))
            if len(verdicts) == 1 or habits.settled:
                conversion.findings.refuse_if_faulty()
                frame = conversion.checked(layout, rows.clear())
                for extents in days.values():
                    if frame.height and not conversion.findings.count:
                        yield layout, frame, ()
                    frame = conversion.checked(layout, _gathered(spool, extents))
                conversion.findings.refuse_if_faulty()
                yield layout, frame, conversion.notices()
                return
        # A late slice showed, say, that the day comes first, so the early ones were read on a wrong guess.
        habits.settled = True


def _parts(layout: Layout, rows: pl.DataFrame, *, by_day: bool) -> dict[date | None, pl.DataFrame]:
    if not layout.tells_repeats and not has_distinct_keys(layout, rows):
        rows = rows.unique(list(layout.schema), keep="first", maintain_order=True)
    return split_by_day(layout, rows) if by_day and dated_by(layout) else {None: rows}


def _gathered(spool: Spool, extents: list[Extent]) -> pl.DataFrame:
    return pl.concat(pl.read_ipc(BytesIO(spool.get(extent))) for extent in extents)

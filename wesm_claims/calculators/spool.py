"""Interval data parked on disk by trading day, so that a month of files is never in memory at once."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import count
from pathlib import Path

import polars as pl

from market.files import LAYOUTS, Table, latest
from rulebook.periods import trading_day_of
from rulebook.pieces import EVENT_LAYOUTS, INTERVAL_LAYOUTS


class Spool:
    """Where two files give one key, the later file wins, as a later import would."""

    def __init__(self, folder: Path) -> None:
        self._paths = (folder / f"{number}.arrow" for number in count())
        self._parked: dict[tuple[str, date], list[Path]] = defaultdict(list)
        self._revised: dict[tuple[str, date], int] = {}

    def park(self, tables: Iterable[Table]) -> Iterator[Table]:
        """Keeps the tables that the quantity rules read interval by interval, and passes on the others."""
        for table in tables:
            if table.layout.name not in INTERVAL_LAYOUTS:
                yield table
                continue
            dated = table.frame.drop("source").with_columns(day=trading_day_of(pl.col("interval")))
            for day in dated["day"].unique():
                path = next(self._paths)
                dated.filter(day=day).drop("day").write_ipc(path, compression="lz4")
                self._parked[table.layout.name, day].append(path)

    def event_days(self, first_day: date, last_day: date) -> list[date]:
        days = {day for layout, day in self._parked if layout in EVENT_LAYOUTS}
        return sorted(day for day in days if first_day <= day <= last_day)

    def rows(self, layout: str, days: Sequence[date]) -> pl.DataFrame:
        found = [self._day(layout, day) for day in days if (layout, day) in self._parked]
        return pl.concat(found) if found else LAYOUTS[layout].empty().drop("source")

    def revised(self) -> Counter[str]:
        """How many of the rows read so far replaced a different one, by layout."""
        counts: Counter[str] = Counter()
        for (layout, _), rows in self._revised.items():
            counts[layout] += rows
        return counts

    def _day(self, layout: str, day: date) -> pl.DataFrame:
        parts = [pl.read_ipc(path) for path in self._parked[layout, day]]
        current = latest(LAYOUTS[layout], parts)
        if sum(map(len, parts)) > len(current):
            self._revised[layout, day] = pl.concat(parts).n_unique() - len(current)
        return current

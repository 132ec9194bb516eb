"""Gathers tables that come in any order into one Parquet file for each layout and trading day."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace
from datetime import date
from io import BytesIO
from itertools import pairwise
from typing import Any

import polars as pl

from market.files.consistency import has_distinct_keys
from market.files.differences import Differences, differences
from market.files.layouts import LAYOUTS, Layout
from market.files.spool import Extent, Spool, split_by_day

ROWS_HELD = 750_000  # two days of prices, so that files in order of time make each day in one go
_ROWS_IN_A_GROUP = 16_384
_PACKING_AT_ONCE = 2

Slot = tuple[str, date | None]


@dataclass(frozen=True)
class DayFile:
    """`day` is None for a register."""

    layout: str
    day: date | None
    parquet: bytes
    rows: int
    intervals: int | None

    def frame(self) -> pl.DataFrame:
        return pl.read_parquet(BytesIO(self.parquet))


_Packed = tuple[DayFile, Differences | None]


class DailyFiles:
    """Key by key, a table added later wins. Days not touched lately wait on disk, already as Parquet."""

    def __init__(self, spool: Spool, pool: Executor) -> None:
        self._spool, self._pool = spool, pool
        self._held: dict[Slot, list[pl.DataFrame]] = {}  # the least recently touched first
        self._rows_held = 0
        self._packing: deque[Future[_Packed]] = deque()
        self._pieces: dict[Slot, list[tuple[DayFile, Extent]]] = defaultdict(list)
        self._overruled: Counter[str] = Counter()
        self._examples: dict[str, dict[str, str]] = {}

    def add(self, layout: Layout, frame: pl.DataFrame) -> None:
        for day, rows in split_by_day(layout, frame).items():
            self._held[layout.name, day] = [*self._held.pop((layout.name, day), ()), rows]
        self._rows_held += frame.height
        while self._rows_held > ROWS_HELD:
            self._put_aside()

    def close(self) -> list[Slot]:
        """Once every table is added: the layouts and days that have rows."""
        while self._held:
            self._put_aside()
        while self._packing:
            self._spool_next()
        return sorted(self._pieces, key=lambda slot: (slot[0], slot[1] or date.min))

    def files(self) -> Iterator[DayFile]:
        for slot in self.close():
            pieces = [replace(piece, parquet=self._spool.get(extent)) for piece, extent in self._pieces[slot]]
            yield pieces[0] if len(pieces) == 1 else self._noted(_pack(slot, [p.frame() for p in pieces]))

    def disagreements(self) -> list[str]:
        """Complete once every file has been taken."""
        return [
            f"{LAYOUTS[layout].title}: the files disagree on {self._overruled[layout]:,} "
            f"row{'s' * (self._overruled[layout] != 1)}, and the later file was used. For {each['key']}, "
            f"{each['column']} is {each['old'] or 'empty'} in {each['old_file']} "
            f"and {each['new'] or 'empty'} in {each['new_file']}."
            for layout, each in self._examples.items()
        ]

    def _put_aside(self) -> None:
        slot = next(iter(self._held))
        frames = self._held.pop(slot)
        self._rows_held -= sum(map(len, frames))
        self._packing.append(self._pool.submit(_pack, slot, frames))
        if len(self._packing) > _PACKING_AT_ONCE:
            self._spool_next()

    def _spool_next(self) -> None:
        piece = self._noted(self._packing.popleft().result())
        extent = self._spool.put(piece.parquet)
        self._pieces[piece.layout, piece.day].append((replace(piece, parquet=b""), extent))

    def _noted(self, packed: _Packed) -> DayFile:
        file, overruled = packed
        if overruled and overruled.revised.height:
            self._overruled[file.layout] += overruled.revised.height
            self._examples.setdefault(file.layout, overruled.samples(1)[0])
        return file


def day_file(layout: str, day: date | None, rows: pl.DataFrame) -> DayFile:
    """Of rows whose keys are distinct."""
    content = BytesIO()
    # LZ4 files are half as large again as Zstandard's, and take a third less time to read.
    _in_order(rows).write_parquet(content, row_group_size=_ROWS_IN_A_GROUP, compression="lz4")
    intervals = rows["interval"].n_unique() if "interval" in rows.columns else None
    return DayFile(layout, day, content.getvalue(), rows.height, intervals)


def _pack(slot: Slot, frames: list[pl.DataFrame]) -> _Packed:
    layout, rows, overruled = LAYOUTS[slot[0]], pl.concat(frames, rechunk=True), None
    if _may_overlap(frames) and not has_distinct_keys(layout, rows):
        wins = rows.select(pl.struct(layout.key).is_last_distinct()).to_series()
        rows, losers = rows.filter(wins), rows.filter(~wins)
        overruled = differences(layout, old=losers, new=rows)
    return day_file(*slot, rows), overruled


def _may_overlap(frames: list[pl.DataFrame]) -> bool:
    """Each has distinct keys of its own, so those of different hours have none in common."""
    if "interval" not in frames[0].columns:
        return len(frames) > 1
    spans: list[tuple[Any, Any]] = sorted(
        (frame["interval"].min(), frame["interval"].max()) for frame in frames
    )
    return any(last >= first for (_, last), (first, _) in pairwise(spans))


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    """By who the row is about and then by time, so that reading one unit skips most row groups."""
    if "interval" in rows.columns and not rows["interval"].is_sorted():
        rows = rows.sort("interval", maintain_order=True)
    subject = next((column for column in ("resource", "customer") if column in rows.columns), None)
    if subject is None:
        return rows
    # Grouping keeps each subject's rows in order, and leaves only a few names to compare.
    positions = rows[[subject]].with_row_index().group_by(subject).agg("index").sort(subject)["index"]
    return rows[positions.explode()]

"""Somewhere to put rows aside by trading day, so that memory does not grow with the input."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from tempfile import TemporaryFile
from typing import IO

import polars as pl

from market.files.layouts import Layout
from rulebook.periods import LAST_DAY_OF_PERIOD, trading_day_of

Extent = tuple[int, int]
_DATED_BY = ("interval", "day", "issued_at", "period", "quarter")


class Spool:
    """Pieces of bytes in one nameless file, which goes away even if the process is killed."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def put(self, content: bytes) -> Extent:
        start = self._file.tell()
        self._file.write(content)
        self._file.flush()
        return start, len(content)

    def get(self, extent: Extent) -> bytes:
        start, length = extent
        return os.pread(self._file.fileno(), length, start)


@contextmanager
def spooling() -> Iterator[Spool]:
    with TemporaryFile() as file:
        yield Spool(file)


def dated_by(layout: Layout) -> str | None:
    """Part of the key, so rows of different days can neither repeat nor contradict each other."""
    return next((column for column in _DATED_BY if column in layout.key), None)


def split_by_day(layout: Layout, frame: pl.DataFrame) -> dict[date | None, pl.DataFrame]:
    """A period's rows go under its last day, a quarter's under its first, and a register's under None."""
    column = dated_by(layout)
    if frame.is_empty() or column is None:
        return {None: frame} if frame.height else {}
    values = frame[column]
    first, last = pl.DataFrame({column: [values.min(), values.max()]}).select(_day(column)).to_series()
    if first == last:
        return {first: frame}
    days = frame.with_columns(filed_under=_day(column))
    parts = days.partition_by("filed_under", as_dict=True, include_key=False)
    return {day: rows for (day,), rows in parts.items()}


def _day(column: str) -> pl.Expr:
    value = pl.col(column)
    match column:
        case "interval":
            return trading_day_of(value)
        case "period":
            return (value + f"-{LAST_DAY_OF_PERIOD}").str.to_date("%Y-%m-%d")
        case "quarter":
            return pl.date(value.str.head(4).cast(pl.Int32), value.str.tail(1).cast(pl.Int32) * 3 - 2, 1)
        case _:
            return value.cast(pl.Date)

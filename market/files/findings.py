"""Collects the faults and notices of one table, so that a person can fix everything in one go."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

import polars as pl

from market.files.columns import Column
from market.files.faults import FAULTS_SHOWN, Fault, FileRefused, Unreadable, displayable

EMPTY_CELL = Unreadable("The cell is empty.", "Fill it in, or delete the row.")
_NAMES_LISTED = 10


@dataclass(frozen=True)
class Cells:
    """One column of a table as text, with the row number of each cell."""

    column: Column
    heading: str
    text: pl.Series
    rows: pl.Series


class Findings:
    def __init__(self, source: str) -> None:
        self.source = source
        self.notices: list[str] = []
        self._faults: list[Fault] = []
        self._count = 0

    def add(self, faults: Iterable[tuple[int, str, str, Unreadable]], count: int) -> None:
        """Takes (row, column, value, reason) in row order, and draws only as many as could be shown."""
        self._count += count
        self._faults += (
            Fault(self.source, row, column, displayable(value), reason.problem, reason.remedy)
            for row, column, value, reason in islice(faults, FAULTS_SHOWN)
        )

    def reject(self, cells: Cells, where: pl.Series, why: Unreadable | Mapping[str, Unreadable]) -> None:
        """Rejects the cells marked, for one reason or for a reason given by each cell's text."""
        marked = where.arg_true()
        first = marked.head(FAULTS_SHOWN)
        found = zip(cells.rows.gather(first), cells.text.gather(first).fill_null(""), strict=True)
        self.add(
            (
                (row, cells.heading, text, why if isinstance(why, Unreadable) else why[text])
                for row, text in found
            ),
            len(marked),
        )

    def reject_values(self, cells: Cells, reasons: Mapping[str, Unreadable]) -> None:
        if reasons:
            self.reject(cells, cells.text.fill_null("").is_in(list(reasons)), reasons)

    def refuse_if_faulty(self) -> None:
        if self._count:
            raise FileRefused(sorted(self._faults, key=lambda fault: fault.row or 0), self._count)


def listed(names: Iterable[str]) -> str:
    """Names from a file for a message, which must stay short however many there are."""
    every = list(names)
    shown = ", ".join(displayable(name) for name in every[:_NAMES_LISTED])
    return f"{shown} and {len(every) - _NAMES_LISTED:,} more" if len(every) > _NAMES_LISTED else shown

"""Collects the faults and notices of one table, so that a person can fix everything in one go."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

import polars as pl

from market.files.columns import Column
from market.files.faults import FAULTS_LISTED, Fault, FileRefused, Unreadable, displayable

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
    def __init__(self, source: str, layout: str = "") -> None:
        self.source = source
        self.layout = layout
        self.notices: list[str] = []
        self.count = 0
        self.gave_up = False  # on a column with more kinds of fault than could be listed
        self._faults: list[Fault] = []
        self._noticed: set[str] = set()

    def notice_once(self, subject: str, notice: str) -> None:
        """For a notice that quotes its first example, of which every slice may have one."""
        if subject not in self._noticed:
            self._noticed.add(subject)
            self.notices.append(notice)

    def add(self, faults: Iterable[tuple[int, str, str, Unreadable]], count: int) -> None:
        """Takes (row, column, value, reason) in row order, and draws only as many as could be listed."""
        if not count:
            return
        self.count += count
        self._faults += (
            Fault(self.source, row, column, displayable(value), reason.problem, reason.remedy, self.layout)
            for row, column, value, reason in islice(faults, FAULTS_LISTED)
        )
        self._faults = sorted(self._faults, key=lambda fault: fault.row or 0)[:FAULTS_LISTED]

    def reject(self, cells: Cells, where: pl.Series, why: Unreadable | Mapping[str, Unreadable]) -> None:
        """Rejects the cells marked, for one reason or for a reason given by each cell's text."""
        marked = where.arg_true()
        first = marked.head(FAULTS_LISTED)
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
        if self.count:
            raise FileRefused(self._faults, self.count, self.gave_up)


def listed(names: Iterable[str]) -> str:
    """Names from a file for a message, which must stay short however many there are."""
    every = list(names)
    shown = ", ".join(displayable(name) for name in every[:_NAMES_LISTED])
    return f"{shown} and {len(every) - _NAMES_LISTED:,} more" if len(every) > _NAMES_LISTED else shown

"""Recognises a layout from its header, and says what the nearest layout lacks when none fits."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from market.files import limits
from market.files.columns import Column
from market.files.faults import Fault, FileRefused, UnknownLayout, displayable, refusal
from market.files.layouts import LAYOUTS, Layout

_PUNCTUATION = re.compile(r"[\W_]+")


def fold(heading: str) -> str:
    """Only letters and digits tell headings apart, so `Gesq (MWh)` is GESQ_MWH."""
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKC", heading).upper())


@dataclass(frozen=True)
class Header:
    """A row of cells set against one layout. Positions count from 0 and are keyed by frame column."""

    layout: Layout
    cells: tuple[str, ...]
    positions: Mapping[str, Sequence[int]]
    parts: Mapping[str, Sequence[int]]  # of a summed column

    @property
    def found(self) -> int:
        return len(self.positions.keys() | self.parts.keys())

    @property
    def missing(self) -> list[str]:
        return [
            column.heading
            for column in self.layout.columns
            if not column.optional and column.name not in self.positions and column.name not in self.parts
        ]

    @cached_property
    def used(self) -> dict[int, Column]:
        return {
            position: self.layout.column(name)
            for name, positions in (*self.positions.items(), *self.parts.items())
            for position in positions
        }

    def heading(self, position: int) -> str:
        return displayable(self.cells[position].strip())


def find_header(source: str, candidates: Iterable[tuple[int, Sequence[str]]]) -> tuple[int, Header]:
    """The first of the numbered rows that is a header, and its number."""
    nearest: tuple[int, Header] | None = None
    for row, cells in candidates:
        if len(cells) > limits.COLUMNS:
            raise refusal(
                source,
                f"The row has more than {limits.COLUMNS:,} columns.",
                "Delete the unused ones.",
                row=row,
            )
        matches = _matches(tuple(cells))
        if complete := _complete(matches):
            _check_unambiguous(source, row, complete)
            return row, complete[0]
        if matches and (nearest is None or matches[0].found > nearest[1].found):
            nearest = row, matches[0]
    raise _unknown_layout(source, nearest)


@lru_cache(maxsize=64)
def _matches(cells: tuple[str, ...]) -> tuple[Header, ...]:
    """The layouts that share a column with the row, nearest first."""
    folded = [fold(cell) for cell in cells]
    headers = [_match(layout, cells, folded) for layout in LAYOUTS.values()]
    if any(h.found > 1 and not h.layout.yields for h in headers):
        headers = [h for h in headers if not h.layout.yields]
    return tuple(sorted((h for h in headers if h.found), key=lambda h: (-h.found, len(h.missing))))


def _match(layout: Layout, cells: tuple[str, ...], folded: Sequence[str]) -> Header:
    positions: dict[str, list[int]] = {}
    parts: dict[str, list[int]] = {}
    for column in layout.columns:
        wanted = fold(column.heading)
        for position, cell in enumerate(folded):
            # A total beside the buyers' columns is not one more buyer.
            if cell == wanted or (column.summed and cell in (f"{wanted}TOTAL", f"{wanted}SUM")):
                positions.setdefault(column.name, []).append(position)
            elif column.summed and cell.startswith(wanted):
                parts.setdefault(column.name, []).append(position)
    return Header(layout, cells, positions, parts)


def _complete(matches: Sequence[Header]) -> list[Header]:
    # Costs with FUEL for FUEL_PHP_PER_MWH have all the columns of a list of units, but are not one.
    return [header for header in matches if not header.missing and header.found + 1 >= matches[0].found]


def _check_unambiguous(source: str, row: int, complete: Sequence[Header]) -> None:
    header = complete[0]
    if len(complete) > 1 and complete[1].found == header.found:
        raise refusal(
            source,
            f"The header fits two layouts, {header.layout.name} and {complete[1].layout.name}.",
            "Keep the columns of only one.",
            row=row,
        )
    repeated = [positions[1] for positions in header.positions.values() if len(positions) > 1]
    for positions in header.parts.values():
        names = [fold(header.cells[position]) for position in positions]
        repeated += [position for at, position in enumerate(positions) if names[at] in names[:at]]
    if repeated:
        raise FileRefused(
            Fault(source, row, header.heading(position), "", "The column appears twice.", "Keep only one.")
            for position in repeated
        )


def _unknown_layout(source: str, nearest: tuple[int, Header] | None) -> FileRefused:
    if nearest is None:
        problem = "The layout is unknown: none of the first rows names a column of any layout."
        remedy = f"Add the header row of one of these layouts: {', '.join(LAYOUTS)}."
        return UnknownLayout([Fault(source, None, "", "", problem, remedy)])
    row, header = nearest
    lacking = ", ".join(header.missing)
    problem = f"The layout is unknown. The nearest is {header.layout.name}, but the header lacks {lacking}."
    remedy = "Add or rename the columns, or check that this is the right file."
    probably_meant = header.found >= max(2, len(header.missing))
    return (FileRefused if probably_meant else UnknownLayout)(
        [Fault(source, row, lacking, "", problem, remedy)]
    )

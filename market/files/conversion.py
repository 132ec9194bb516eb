"""Turns a grid of text into a validated frame of its layout."""

from collections.abc import Mapping

import polars as pl

from market.files.codes import read_codes
from market.files.columns import CALENDAR_KINDS, Column, Kind
from market.files.consistency import check_spans, without_repeats
from market.files.dates import notice_order, read_dates
from market.files.faults import Unreadable
from market.files.findings import Cells, Findings, listed
from market.files.grid import ROW, Grid, cell_name
from market.files.habits import Habits
from market.files.headers import Header
from market.files.layouts import Layout, Marker
from market.files.numbers import read_numbers, sum_parts
from market.files.rows import Bookmark, data_rows


def convert(source: str, grid: Grid) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """The frame and its notices. Raises FileRefused with every fault that can be told apart."""
    conversion = Conversion(source, Habits())
    rows = conversion.rows_of(grid)
    conversion.findings.refuse_if_faulty()
    frame = conversion.checked(grid.header.layout, rows)
    conversion.findings.refuse_if_faulty()
    return frame, conversion.notices()


class Conversion:
    """Of one table, whose slices must come in order. Nothing that it returns holds if it finds a fault."""

    def __init__(self, source: str, habits: Habits) -> None:
        self.findings = Findings(source)
        self._habits = habits
        self._bookmark = Bookmark()

    def rows_of(self, grid: Grid) -> pl.DataFrame:
        """The values, with the number of each row."""
        header, layout, findings = grid.header, grid.header.layout, self.findings
        findings.layout = layout.name
        _notice_ignored_columns(header, findings)
        text = data_rows(grid, findings, self._habits, self._bookmark)
        cells = {
            position: Cells(column, header.heading(position), text[cell_name(position)], text[ROW])
            for position, column in header.used.items()
        }
        values = _read_cells(cells, findings, grid, self._habits)
        columns = {ROW: text[ROW]}
        for column in layout.columns:
            found = _column_values(column, header, cells, values, findings)
            columns[column.name] = (
                pl.Series(dtype=column.dtype).clear(text.height) if found is None else found
            )
        if layout.marker:
            columns[layout.marker.name] = _marked(layout.marker, columns[layout.marker.column], findings)
        return pl.DataFrame(columns)

    def checked(self, layout: Layout, rows: pl.DataFrame) -> pl.DataFrame:
        """Sets rows against each other. All that could share a key must be given together."""
        frame = without_repeats(layout, rows, self.findings)
        check_spans(layout, frame, self.findings)
        return frame.select(*layout.schema, source=pl.lit(self.findings.source, pl.String))

    def notices(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.findings.notices))


def _notice_ignored_columns(header: Header, findings: Findings) -> None:
    """An unknown column matters only when it may be an optional one, misspelt."""
    absent = [c.heading for c in header.layout.columns if c.optional and c.name not in header.positions]
    used = header.used
    ignored = [
        cell.strip() for position, cell in enumerate(header.cells) if cell.strip() and position not in used
    ]
    if absent and ignored:
        findings.notices.append(
            f"These columns were ignored: {listed(ignored)}. "
            f"If one is meant as {' or '.join(absent)}, rename it."
        )


def _marked(marker: Marker, values: pl.Series, findings: Findings) -> pl.Series:
    keyword = marker.value.split()[0]
    if similar := [
        text for text in values.unique().sort() if text != marker.value and keyword in (text or "")
    ]:
        findings.notices.append(
            f"Only {marker.value} marks a {marker.name}. These were not taken for it: {listed(similar)}."
        )
    return values.eq_missing(marker.value)


def _read_cells(
    cells: Mapping[int, Cells], findings: Findings, grid: Grid, habits: Habits
) -> dict[int, pl.Series]:
    dates = [position for position in cells if cells[position].column.kind in CALENDAR_KINDS]
    numbers = [position for position in cells if cells[position].column.kind is Kind.NUMBER]
    codes = [position for position in cells if position not in dates + numbers]
    from_sheet = grid.delimiter is None
    values = read_dates([cells[at] for at in dates], findings, from_sheet=from_sheet, habits=habits)
    if grid.is_last:
        notice_order(habits, findings)
    values += (read_codes(cells[at], findings) for at in codes)
    values += read_numbers([cells[at] for at in numbers], findings, delimiter=grid.delimiter, habits=habits)
    return dict(zip(dates + codes + numbers, values, strict=True))


def _column_values(
    column: Column,
    header: Header,
    cells: Mapping[int, Cells],
    values: Mapping[int, pl.Series],
    findings: Findings,
) -> pl.Series | None:
    own = header.positions.get(column.name)
    part_positions = header.parts.get(column.name)
    if not part_positions:
        return values[own[0]] if own else None
    parts = [values[position] for position in part_positions]
    total = sum_parts(parts, cells[part_positions[0]], findings)
    if own:
        differs = Unreadable(
            f"This is not the sum of the {column.heading}_<buyer> columns.",
            "Correct it, or delete the column.",
        )
        findings.reject(cells[own[0]], values[own[0]] != total, differs)
        total = total.fill_null(values[own[0]])
    if any((total.is_null() & part.is_not_null()).any() for part in parts):
        findings.notices.append(
            f"{column.heading} is missing in rows where one of its buyers' cells is empty. "
            "Write 0 where a buyer has no contract."
        )
    return total

"""Turns a grid of text into a validated frame of its layout."""

from collections.abc import Mapping

import polars as pl

from market.files.codes import read_codes
from market.files.columns import CALENDAR_KINDS, Column, Kind
from market.files.consistency import check_spans, without_repeats
from market.files.dates import read_dates
from market.files.faults import Unreadable
from market.files.findings import Cells, Findings, listed
from market.files.grid import ROW, Grid, cell_name
from market.files.headers import Header
from market.files.layouts import Marker
from market.files.numbers import read_numbers, sum_parts
from market.files.rows import data_rows


def convert(source: str, grid: Grid) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """The frame and its notices. Raises FileRefused with every fault that can be told apart."""
    header, layout = grid.header, grid.header.layout
    findings = Findings(source)
    _notice_ignored_columns(header, findings)
    text = data_rows(grid, findings)
    cells = {
        position: Cells(column, header.heading(position), text[cell_name(position)], text[ROW])
        for position, column in header.used.items()
    }
    values = _read_cells(cells, findings, grid.delimiter)
    columns = {ROW: text[ROW]}
    for column in layout.columns:
        found = _column_values(column, header, cells, values, findings)
        columns[column.name] = pl.Series(dtype=column.dtype).clear(text.height) if found is None else found
    findings.refuse_if_faulty()

    if layout.marker:
        columns[layout.marker.name] = _marked(layout.marker, columns[layout.marker.column], findings)
    frame = without_repeats(layout, pl.DataFrame(columns), findings)
    check_spans(layout, frame, findings)
    findings.refuse_if_faulty()
    return frame.select(*layout.schema, source=pl.lit(source, pl.String)), tuple(findings.notices)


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
    cells: Mapping[int, Cells], findings: Findings, delimiter: str | None
) -> dict[int, pl.Series]:
    dates = [position for position in cells if cells[position].column.kind in CALENDAR_KINDS]
    numbers = [position for position in cells if cells[position].column.kind is Kind.NUMBER]
    codes = [position for position in cells if position not in dates + numbers]
    values = [
        *read_dates([cells[position] for position in dates], findings, from_sheet=delimiter is None),
        *(read_codes(cells[position], findings) for position in codes),
        *read_numbers([cells[position] for position in numbers], findings, delimiter=delimiter),
    ]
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

"""What the three workbook formats have in common: a sheet of text, with a header somewhere near the top."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import polars as pl

from market.files import limits
from market.files.faults import not_a_table
from market.files.grid import ROW, Grid, cell_schema
from market.files.headers import find_header

_ROWS_IN_BATCH = 20_000


@dataclass(frozen=True)
class Sheet:
    """`frame` has ROW, then the cells as text: numbers with a point, dates in ISO form, errors as shown."""

    name: str
    frame: pl.DataFrame
    hidden: bool


def frame_of(rows: Iterable[tuple[int, Sequence[str | None]]]) -> pl.DataFrame:
    """A sheet's frame from numbered rows of any length."""
    remaining = iter(rows)
    frames = [pl.DataFrame(schema={ROW: pl.UInt32()})]
    while batch := list(islice(remaining, _ROWS_IN_BATCH)):
        width = max(len(cells) for _, cells in batch)
        padded = [(row, *cells, *[None] * (width - len(cells))) for row, cells in batch]
        frames.append(pl.DataFrame(padded, schema={ROW: pl.UInt32(), **cell_schema(width)}, orient="row"))
    return pl.concat(frames, how="diagonal")


def sheet_grid(source: str, sheet: Sheet) -> Grid:
    if sheet.hidden:
        # Whoever sent the workbook cannot see this sheet, and it is often an old copy of the data.
        raise not_a_table(source, "The sheet is hidden.", "Unhide it if it is to be read.")
    filled = sheet.frame.filter(pl.any_horizontal(pl.exclude(ROW) != ""))
    opening = [
        (row, [cell or "" for cell in cells])
        for row, *cells in filled.head(limits.TITLE_ROWS + 1).iter_rows()
    ]
    header_row, header = find_header(source, opening)
    titles = {row: cells for row, cells in opening if row < header_row}
    return Grid(header, filled.slice(len(titles) + 1), titles)

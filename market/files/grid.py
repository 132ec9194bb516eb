"""The form that every file format is brought to: a header, and the cells under it as text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from market.files.headers import Header

ROW = "row"
WIDTH = "width"


def cell_name(position: int) -> str:
    return f"cell_{position}"


def cell_schema(width: int) -> dict[str, pl.DataType]:
    return {cell_name(position): pl.String() for position in range(width)}


@dataclass(frozen=True)
class Grid:
    """`frame` has ROW and a column for each header cell. Text with uneven lines also has WIDTH."""

    header: Header
    frame: pl.DataFrame
    titles: Mapping[int, Sequence[str]]  # the rows above the header
    delimiter: str | None = None  # None for a sheet
    unterminated_row: int | None = None  # the last line, if it has no line ending
    lacks_end_mark: bool = False  # text whose last line is not EOF
    is_first: bool = True  # these two are false for some slices of a large text
    is_last: bool = True
    with_every_cell: Callable[[], pl.DataFrame] | None = None  # if `frame` has only the cells that are used

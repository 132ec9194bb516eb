"""What a layout is."""

from dataclasses import dataclass

import polars as pl

from market.files.columns import Column


@dataclass(frozen=True)
class Marker:
    """A Boolean column of the frame, true where another column has a given value."""

    name: str
    column: str
    value: str


@dataclass(frozen=True)
class Layout:
    name: str
    title: str
    published: bool
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    subject: str = "resource"  # what a summary counts as resources
    marker: Marker | None = None
    span: tuple[str, str] | None = None  # first and last date; one subject's spans may not overlap
    other_section: str = ""  # a line that opens a section which holds no rows of this layout
    belongs_to: str = ""  # where to take a file that is not market data
    tells_repeats: bool = False  # a row that is repeated may be meant twice
    yields: bool = False  # its columns are only extras in a header that resembles another layout

    @property
    def schema(self) -> dict[str, pl.DataType]:
        schema = {column.name: column.dtype for column in self.columns}
        return schema | ({self.marker.name: pl.Boolean()} if self.marker else {})

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema | {"source": pl.String()})

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

"""The kinds of value that a column can hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

import polars as pl

NUMBER = pl.Decimal(18, 6)
STAMP = pl.Datetime("us")


class Kind(Enum):
    INTERVAL = auto()  # the end of a five-minute interval
    INSTANT = auto()
    DATE = auto()
    PERIOD = auto()
    QUARTER = auto()
    NUMBER = auto()
    CODE = auto()  # upper case, words joined by underscores
    PHRASE = auto()  # upper case, words joined by spaces
    CHOICE = auto()
    TEXT = auto()


CALENDAR_KINDS = frozenset({Kind.INTERVAL, Kind.INSTANT, Kind.DATE, Kind.PERIOD, Kind.QUARTER})
_DTYPES: dict[Kind, pl.DataType] = {
    Kind.INTERVAL: STAMP,
    Kind.INSTANT: STAMP,
    Kind.DATE: pl.Date(),
    Kind.NUMBER: NUMBER,
}


@dataclass(frozen=True)
class Column:
    """`heading` is the column's name in a file, and `name` its name in a frame."""

    heading: str
    name: str
    kind: Kind
    help: str
    nullable: bool = False  # a cell may be empty
    optional: bool = False  # the file may lack the column
    summed: bool = False  # columns HEADING_<anything> may stand for it
    pesos: bool = False
    signed: bool = True
    whole_digits: int = 9
    whole_centavos: bool = False
    choices: Mapping[str, str] = field(default_factory=dict, hash=False)  # accepted code: its value
    known: tuple[str, ...] = ()  # any other value is kept, with a notice

    @property
    def dtype(self) -> pl.DataType:
        return _DTYPES.get(self.kind, pl.String())

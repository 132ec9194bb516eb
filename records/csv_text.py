"""Writing CSV in which figures stay exact and people's text stays text in a spreadsheet."""

import csv
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Protocol

_FORMULA_STARTS = ("=", "+", "-", "@")


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


def cell_text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case Decimal():
            return f"{value:f}"
        case datetime():
            return f"{value:%Y-%m-%d %H:%M}"
    return str(value)


def as_literal(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")) else text


def write_csv(columns: Sequence[str], rows: Iterable[Sequence[object]], out: Writable) -> None:
    writer = csv.writer(out, lineterminator="\r\n")  # With "\n" alone, a bare CR would go unquoted.
    writer.writerow(columns)
    writer.writerows(
        [as_literal(value) if isinstance(value, str) else cell_text(value) for value in row] for row in rows
    )

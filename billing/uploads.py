"""Reading a bank's file or an opening file, with the same reader as market data."""

from dataclasses import dataclass

import polars as pl

from market.files import LAYOUTS, FileRefused, read_file
from records import files
from records.models import StoredFile
from records.refusal import Refusal


@dataclass(frozen=True)
class Rows:
    frame: pl.DataFrame
    notices: list[str]


def rows_of(stored: StoredFile, layout: str) -> Rows:
    try:
        with files.local_path(stored) as path:
            tables = list(read_file(path, stored.name))
    except FileRefused as refusal:
        raise Refusal("file_refused", str(refusal)) from None
    if others := [table.layout.title for table in tables if table.layout.name != layout]:
        wanted = ", ".join(column.heading for column in LAYOUTS[layout].columns)
        raise Refusal(
            "wrong_layout", f"{stored.name} holds “{others[0]}”. This page takes the columns {wanted}."
        )
    frame = pl.concat(table.frame for table in tables).drop("source").unique(maintain_order=True)
    if frame.is_empty():
        raise Refusal("file_empty", f"{stored.name} has a header but no rows.")
    return Rows(frame, [notice for table in tables for notice in table.notices])

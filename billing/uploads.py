"""Reading a bank's file or an opening file, with the same reader as market data."""

from dataclasses import dataclass

import polars as pl

from market.files import LAYOUTS, FileRefused, read_file
from market.files.findings import listed
from records import files
from records.models import StoredFile
from records.refusal import Refusal

_REFERENCES = {"payments": "bank_reference", "opening": "reference"}
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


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
    notices = [notice for table in tables for notice in table.notices]
    return Rows(frame, notices + _numeric_references(stored, frame[_REFERENCES[layout]]))


def _numeric_references(stored: StoredFile, references: pl.Series) -> list[str]:
    """A workbook keeps a reference typed as a number only as that number, whatever the cell shows."""
    numeric = references.filter(references.str.contains(r"^[1-9][0-9]*$")).unique(maintain_order=True)
    if numeric.is_empty() or not stored.name.lower().endswith(_WORKBOOKS):
        return []
    caution = (
        f"Check these references: {listed(numeric)}. Unless its cell is formatted as text, "
        "a spreadsheet drops leading zeros, keeps only 15 digits, and reads 1E5 as 100000."
    )
    return [caution]

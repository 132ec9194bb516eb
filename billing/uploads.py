"""Reading a bank's file or an opening file, with the same reader as market data."""

import polars as pl

from market import uploads
from market.files.findings import listed
from market.uploads import Rows
from records.models import StoredFile

_REFERENCES = {"payments": "bank_reference", "opening": "reference"}
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def rows_of(stored: StoredFile, layout: str) -> Rows:
    rows = uploads.rows_of(stored, layout)
    return Rows(rows.frame, rows.notices + _numeric_references(stored, rows.frame[_REFERENCES[layout]]))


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

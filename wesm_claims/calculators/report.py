"""A calculator's result as a table, CSV or JSON, and its warnings."""

import json
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TextIO

from records.csv_text import cell_text, write_csv

FORMATS = ("table", "csv", "json")


@dataclass(frozen=True)
class Report:
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


def warn(message: str) -> None:
    sys.stderr.write(f"warning: {message}\n")


def some(names: Iterable[str], shown: int = 10) -> str:
    """Enough names for a message to be useful, and few enough for it to be read."""
    distinct = sorted(set(names))
    return ", ".join(distinct[:shown]) + (f" and {len(distinct) - shown} more" if distinct[shown:] else "")


def write(report: Report, form: str, out: TextIO) -> None:
    {"table": _write_table, "csv": _write_csv, "json": _write_json}[form](report, out)


def _write_csv(report: Report, out: TextIO) -> None:
    write_csv(report.columns, report.rows, out)


def _write_json(report: Report, out: TextIO) -> None:
    """Decimals are written as strings, because JSON readers turn numbers into floats."""
    records = [dict(zip(report.columns, row, strict=True)) for row in report.rows]
    json.dump(records, out, default=cell_text, ensure_ascii=False, indent=2)
    out.write("\n")


def _write_table(report: Report, out: TextIO) -> None:
    lines = [list(report.columns), *([_printable(cell_text(value)) for value in row] for row in report.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    numeric = [any(type(row[n]) in (int, Decimal) for row in report.rows) for n in range(len(widths))]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = zip(line, widths, numeric, strict=True)
        padded = (cell.rjust(width) if right else cell.ljust(width) for cell, width, right in cells)
        out.write("  ".join(padded).rstrip() + "\n")


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)

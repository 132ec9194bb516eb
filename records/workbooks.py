"""Excel workbooks in which figures are numbers and people's text is never a formula or a link."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from typing import Any

import xlsxwriter

from rulebook.periods import MANILA

_EXCEL_DIGITS = 15
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\']")


@dataclass(frozen=True)
class Sheet:
    title: str
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]


def workbook(*sheets: Sheet) -> bytes:
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        formats: dict[str, Any] = {}
        heading = book.add_format({"bold": True, "bg_color": "#eef2f6", "text_wrap": True, "valign": "top"})
        for sheet in sheets:
            page = book.add_worksheet(_NOT_IN_SHEET_NAMES.sub(" ", sheet.title)[:31])
            page.freeze_panes(1, 0)
            page.set_column(0, len(sheet.columns), 20)
            for column, name in enumerate(sheet.columns):
                page.write_string(0, column, name, heading)
            for row, values in enumerate(sheet.rows, 1):
                for column, value in enumerate(values):
                    method, cell, pattern = _cell(value)
                    if pattern not in formats:
                        formats[pattern] = book.add_format({"num_format": pattern})
                    getattr(page, method)(row, column, cell, formats[pattern])
    return content.getvalue()


def _cell(value: object) -> tuple[str, object, str]:
    """How to write a value: the worksheet's method, its argument and the number format."""
    match value:
        case None:
            return "write_blank", None, "General"
        case bool():
            return "write_string", "yes" if value else "no", "@"
        case int():
            return "write_number", value, "#,##0"
        case Decimal() if len(value.normalize().as_tuple().digits) <= _EXCEL_DIGITS:
            decimals = max(0, -int(value.as_tuple().exponent))
            return "write_number", value, "#,##0" + ("." + "0" * decimals if decimals else "")
        case Decimal():
            return "write_string", f"{value:f}", "@"  # As a number it would lose digits.
        case datetime():
            local = value.astimezone(MANILA).replace(tzinfo=None) if value.tzinfo else value
            return "write_datetime", local, "d mmm yyyy hh:mm"
        case date():
            return "write_datetime", value, "d mmm yyyy"
    text = str(value)
    # XlsxWriter takes text of this shape for its own rich-text markup.
    return "write_string", f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text, "@"

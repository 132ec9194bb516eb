"""Reads codes, choices and free text."""

import re
import unicodedata
from copy import copy

import polars as pl

from market.files.columns import Column, Kind
from market.files.faults import FAULTS_LISTED, Unreadable
from market.files.findings import EMPTY_CELL, Cells, Findings, listed

SPREADSHEET_ERROR = Unreadable(
    "The cell holds a spreadsheet error, or a formula that was never calculated.",
    "Correct it in the spreadsheet, and save the file again.",
)
SPREADSHEET_ERROR_PATTERN = r"^\s*(#[A-Z_/0]+[!?]|#N/A|###+|Err:[0-9]+)\s*$"
UNCALCULATED = "#UNCALCULATED!"
TOTALS = ("TOTAL", "TOTALS", "SUBTOTAL", "GRANDTOTAL")

_LONGEST_CODE = 100
_TIDY = {
    Kind.CODE: rf"^[A-Z0-9][A-Z0-9_]{{0,{_LONGEST_CODE - 1}}}$",
    Kind.PHRASE: r"^[A-Z0-9/]+( [A-Z0-9/]+)*$",
}
_TIDY_TOTALS = (*TOTALS, "SUB_TOTAL", "GRAND_TOTAL")
_USUAL_CODE = re.compile(r"[-A-ZÑ0-9_&/.]*[A-ZÑ0-9]")
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
# Exports write ="0123" or '0123 to stop a spreadsheet from turning text into a number.
_FORCED_TEXT = re.compile(r"""="(.*)"|'(.*)""", re.DOTALL)


def trim(text: str) -> str:
    """A cell's text without padding, invisible marks or the wrapping that forces it to be text."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _INVISIBLE.sub("", text))
    text = text.strip()
    forced = _FORCED_TEXT.fullmatch(text)
    return (forced[1] or forced[2] or "").strip() if forced else text


def normalise_code(text: str) -> str:
    """The one spelling of a resource, participant or other code: ` big unit ` is BIG_UNIT."""
    return "_".join(trim(text).upper().split())


def read_codes(cells: Cells, findings: Findings) -> pl.Series:
    column = cells.column
    distinct = cells.text.unique()
    if column.kind in _TIDY and not column.known:
        distinct = distinct.filter(
            (~distinct.str.contains(_TIDY[column.kind]) | distinct.is_in(_TIDY_TOTALS)).fill_null(True)
        )
    if len(distinct) > FAULTS_LISTED:
        # In the order of the file, so that the first faults are found before the search is given up.
        distinct = cells.text.filter(cells.text.is_in(distinct.implode(), nulls_equal=True))
        distinct = distinct.unique(maintain_order=True)
    changed: dict[str, str | None] = {}
    reasons: dict[str, Unreadable] = {}
    values: set[str] = set()
    for text in distinct:
        if len(reasons) == FAULTS_LISTED:
            findings.gave_up = True
            break
        try:
            value = _read(text or "", column)
        except Unreadable as reason:
            reasons[text or ""] = reason
            continue
        if value != text:
            changed[text] = value
        if value:
            values.add(value)
    findings.reject_values(cells, reasons)
    _notice_unexpected(column, values, findings)
    return cells.text.replace(changed) if changed else cells.text


def _notice_unexpected(column: Column, values: set[str], findings: Findings) -> None:
    if column.known:
        if unknown := sorted(values.difference(column.known)):
            findings.notices.append(
                f"Unknown {column.heading}: {listed(unknown)}. The rows were kept. "
                f"The known values are {', '.join(column.known)}."
            )
    # A stray full stop, or text saved in another code page, makes a code that matches nothing.
    elif column.kind is Kind.CODE and (
        odd := sorted(code for code in values if code in _TIDY_TOTALS or not _USUAL_CODE.fullmatch(code))
    ):
        findings.notices.append(
            f"Unusual {column.heading}: {listed(odd)}. The rows were kept. Check that each is a real code."
        )


def _read(text: str, column: Column) -> str | None:
    text = text.strip().replace("\r\n", "\n") if column.kind is Kind.TEXT else trim(text)
    if not text:
        if column.nullable:
            return None
        raise copy(EMPTY_CELL)
    if column.kind is Kind.TEXT:
        return text
    if re.match(SPREADSHEET_ERROR_PATTERN, text):
        raise copy(SPREADSHEET_ERROR)
    code = normalise_code(text)
    if not code.isprintable() or "\ufffd" in code:
        raise Unreadable(
            "The cell holds a character that cannot be read.", "Type it again, and save as UTF-8."
        )
    if column.kind is Kind.PHRASE:
        return re.sub(" ?/ ?", "/", " ".join(code.replace("_", " ").split()))
    if column.kind is Kind.CHOICE:
        return _choose(code.replace("-", "_"), column)
    if re.search(r"[\t\r\n]", text):
        raise Unreadable("The cell holds more than one line or value.", "Keep one code in each cell.")
    if len(code) > _LONGEST_CODE:
        raise Unreadable(f"A code has at most {_LONGEST_CODE} characters.", "Check what the cell holds.")
    return code


def _choose(code: str, column: Column) -> str:
    if code not in column.choices:
        allowed = ", ".join(dict.fromkeys(column.choices.values()))
        raise Unreadable(f"This is not a known {column.name}.", f"Use one of: {allowed}.")
    return column.choices[code]

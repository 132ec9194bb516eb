"""Reads numbers from their text to exact decimals. No float is involved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import polars as pl

from market.files.codes import SPREADSHEET_ERROR, SPREADSHEET_ERROR_PATTERN
from market.files.columns import NUMBER, Column, Kind
from market.files.faults import FileRefused, Unreadable, displayable
from market.files.findings import EMPTY_CELL, Cells, Findings
from market.files.habits import Habits

_WIDE = pl.Decimal(38, 20)
_DECIMALS = 6
_PADDING = r"[\s\u200b-\u200f\u202a-\u202e\u2060\ufeff]"
_SPACER = r"[ \u00a0\u2009\u202f'\u2019]"
_EXPONENT = r"(?:[eE][-+]?[0-9]{1,3})?"
_DIGITS = rf"[.,]?[0-9](?:(?:[.,]|{_SPACER})?[0-9])*[.,]?{_EXPONENT}"
# What may surround the digits (N) once padding and the currency are gone, and the sign that it gives.
_SIGNS = {"N": "", "+N": "", "-N": "-", "N-": "-", "(N)": "-"}
_CURRENCY = r"₱|(?i:php)|P"
# Saving in Windows-1252 turns the peso sign into a question mark.
_LOST_PESO_SIGN = r"^(\s*[-(]?)\?(\s*-?[0-9,]+\.[0-9]{2}\)?\s*)$"
# A plain number whose point cannot be marking thousands, as the one in 1.234 could.
_PLAIN_POINT = r"\.(?:[0-9]{1,2}|[0-9]{4,})$|^-?0[0-9]*\.|[0-9]{4}\."
_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}

_NOT_A_NUMBER = Unreadable("This is not a number.", "Write it like 1234.50, without words or units.")
_DASH = Unreadable("A dash could mean zero or no value.", "Write 0 for zero.")
_UNDECIDED = Unreadable(
    "The comma could mark decimals or thousands, and no other number in the file shows which.",
    "Write it like 1234 or 1,2340.",
)


@dataclass(frozen=True)
class _Spelling:
    """A column's cells taken apart: `sign`, `digits`, and whether each decimal mark can read them."""

    cells: Cells
    parts: pl.DataFrame

    def proves(self, mark: str) -> pl.Series:
        return self.parts[mark] & ~self.parts[_OTHER_MARK[mark]]

    def doubtful(self, mark: str) -> pl.Series:
        """Like 1,234: the mark may set off decimals or thousands."""
        return self.parts["."] & self.parts[","] & self.parts["digits"].str.contains(mark, literal=True)


def parse_number(text: str) -> Decimal:
    """A typed or pasted number such as `₱1,234.50` or `(12.5)`, to at most six decimals."""
    column = Column("", "", Kind.NUMBER, "", whole_digits=12)
    shown = displayable(text.strip())
    if not shown:
        raise ValueError("Enter a number, like 1234.50.")
    findings = Findings("")
    cells = Cells(column, "", pl.Series([text.encode(errors="replace").decode()]), pl.Series([1]))
    value: Decimal = read_numbers([cells], findings, delimiter=",")[0][0]
    try:
        findings.refuse_if_faulty()
    except FileRefused as refused:
        fault = refused.faults[0]
        raise ValueError(f'"{shown}": {fault.problem} {fault.remedy}') from None
    return Decimal(f"{value.normalize():f}")


def read_numbers(
    columns: Sequence[Cells], findings: Findings, *, delimiter: str | None, habits: Habits | None = None
) -> list[pl.Series]:
    """Reads a table's number columns together, because one decimal mark holds for them all."""
    habits = habits or Habits()
    if delimiter != ";" and not habits.mark_proofs[","] and all(_is_plain(cells) for cells in columns):
        if habits.sliced:
            habits.see_mark(".", sum(int(cells.text.str.contains(_PLAIN_POINT).sum()) for cells in columns))
        return [cells.text.cast(NUMBER) for cells in columns]
    spellings = [_take_apart(cells, from_sheet=delimiter is None) for cells in columns]
    mark = _settle_mark(spellings, findings, delimiter, habits)
    return [_values(spelling, mark, findings, from_sheet=delimiter is None) for spelling in spellings]


def _is_plain(cells: Cells) -> bool:
    column = cells.column
    sign = "-?" if column.signed else ""
    decimals = 2 if column.whole_centavos else _DECIMALS
    plain = rf"^{sign}[0-9]{{1,{column.whole_digits}}}(\.[0-9]{{1,{decimals}}})?$"
    return (column.nullable or not cells.text.has_nulls()) and bool(cells.text.str.contains(plain).all())


def _readable_with(mark: str) -> str:
    lead = "[1-9][0-9]{0,2}"
    grouped = rf"{lead}(?:[{_OTHER_MARK[mark]}][0-9]{{3}})+|{lead}(?:{_SPACER}[0-9]{{3}})+"
    return rf"^(?:[0-9]*|{grouped})(?:[{mark}][0-9]*)?{_EXPONENT}$"


def _take_apart(cells: Cells, *, from_sheet: bool) -> _Spelling:
    text = pl.col("text").fill_null("").str.replace(r"""^\s*(?:="(.*)"\s*$|')""", "${1}")
    if cells.column.pesos:
        text = text.str.replace(_LOST_PESO_SIGN, "${1}${2}")
    surroundings = (
        pl.col("text")
        .str.replace(_DIGITS, "N")
        .str.replace_all(_PADDING, "")
        .str.replace_all(r"[\u2212\u2013]", "-")
    )
    digits = pl.col("digits")
    is_number = pl.col("sign").is_not_null() & digits.is_not_null()
    # A sheet's own numbers always arrive with a point, whatever its text cells use.
    native = pl.col("text").str.contains(rf"^-?[0-9]+(\.[0-9]+)?{_EXPONENT}$") & from_sheet
    parts = (
        cells.text.to_frame("text")
        .lazy()
        .select(text)
        .with_columns(digits=pl.col("text").str.extract(_DIGITS, 0), around=surroundings, native=native)
        .with_columns(sign=pl.col("around").str.replace(_CURRENCY, "").replace_strict(_SIGNS, default=None))
        .with_columns(
            (is_number & ~pl.col("native") & digits.str.contains(_readable_with(mark))).alias(mark)
            for mark in ".,"
        )
        .collect()
    )
    return _Spelling(cells, parts)


def _settle_mark(
    spellings: Sequence[_Spelling], findings: Findings, delimiter: str | None, habits: Habits
) -> str:
    for mark in ".,":
        habits.see_mark(mark, sum(int(spelling.proves(mark).sum()) for spelling in spellings))
    mark, proven = habits.mark, habits.mark_is_proven
    for spelling in spellings:
        cells = spelling.cells
        mixed = Unreadable(
            f"Other numbers in the file have a decimal {_MARK_NAMES[mark]}, and this one does not.",
            "Use one decimal mark throughout.",
        )
        findings.reject(cells, spelling.proves(_OTHER_MARK[mark]), mixed)
        # Semicolons suggest decimal commas, but do not prove them.
        if delimiter == ";" and not proven:
            findings.reject(cells, spelling.doubtful(","), _UNDECIDED)
            _notice_doubt(spelling, ".", "decimals", findings)
        elif delimiter == ";" or mark == "," or not proven:
            _notice_doubt(spelling, _OTHER_MARK[mark], "thousands", findings)
    return mark


def _notice_doubt(spelling: _Spelling, mark: str, meaning: str, findings: Findings) -> None:
    if len(examples := spelling.cells.text.filter(spelling.doubtful(mark))):
        findings.notice_once(
            f"{mark} in {spelling.cells.heading}",
            f"In {spelling.cells.heading}, the {_MARK_NAMES[mark]} in numbers such as "
            f'"{displayable(examples[0])}" was read as marking {meaning}. Check that this is meant.',
        )


def _values(spelling: _Spelling, mark: str, findings: Findings, *, from_sheet: bool) -> pl.Series:
    cells, parts = spelling.cells, spelling.parts
    column = cells.column
    ungrouped = (
        pl.col("digits").str.replace_all(rf"[{_OTHER_MARK[mark]}]|{_SPACER}", "").str.replace(",", ".")
    )
    written = pl.when("native").then("text").when(pl.col(mark)).then(pl.col("sign") + ungrouped)
    # The cast alone would round a tie to even; the market's rules round half up.
    value = written.cast(_WIDE, strict=False).round(_DECIMALS, mode="half_away_from_zero")
    if from_sheet and column.whole_centavos:
        # From a billion up, a sheet's binary noise reaches into the sixth decimal.
        value = pl.when(value.abs() >= 10**9).then(value.round(3)).otherwise(value)
    values = parts.select(value).to_series()

    empty = parts["around"] == ""
    unread = ~(parts["native"] | parts["."] | parts[","] | empty)
    if unread.any():
        error = parts["text"].str.contains(SPREADSHEET_ERROR_PATTERN)
        dash = parts["around"].str.replace(_CURRENCY, "") == "-"
        findings.reject(cells, error, SPREADSHEET_ERROR)
        findings.reject(cells, dash, _DASH)
        findings.reject(cells, unread & ~error & ~dash, _NOT_A_NUMBER)
    if not column.nullable:
        findings.reject(cells, empty, EMPTY_CELL)
    if not column.signed:
        findings.reject(cells, values < 0, Unreadable("This cannot be negative.", "Correct the value."))
    if column.whole_centavos:
        fraction = Unreadable("This is not a whole number of centavos.", "Round it to two decimals.")
        findings.reject(cells, values != values.round(2), fraction)
    too_large = (parts["native"] | parts[mark]) & (values.abs() >= 10**column.whole_digits).fill_null(True)
    findings.reject(cells, too_large, _too_large(column))
    return values.cast(NUMBER, strict=False)


def _too_large(column: Column) -> Unreadable:
    return Unreadable(
        f"The number is too large: it must be under {10**column.whole_digits:,}.", "Check its unit."
    )


def sum_parts(parts: Sequence[pl.Series], first: Cells, findings: Findings) -> pl.Series:
    """The sum of the columns that stand for one. It is missing where any of them is."""
    total = sum((part.cast(pl.Decimal(38, _DECIMALS)) for part in parts[1:]), start=parts[0])
    cells = replace(first, heading=first.column.heading, text=total.cast(pl.String))
    findings.reject(cells, total.abs() >= 10**first.column.whole_digits, _too_large(first.column))
    return total.cast(NUMBER, strict=False)

"""Reads a table's date columns together, because one order of day and month holds for them all."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import polars as pl

from market.files.codes import SPREADSHEET_ERROR, SPREADSHEET_ERROR_PATTERN, trim
from market.files.columns import Kind
from market.files.faults import FAULTS_LISTED, Unreadable, displayable
from market.files.findings import EMPTY_CELL, Cells, Findings
from market.files.habits import Habits
from market.files.stamps import Order, Readings, read_calendar_value

_USE_ISO = "Write every date year first, like 2026-06-25."
_STAMPS_IN_A_YEAR = 366 * 288
_LONGEST_REMEMBERED = 40


@dataclass(frozen=True)
class _ReadColumn:
    cells: Cells
    readings: dict[str, Readings]  # for each distinct text, in the order of the file


def read_dates(
    columns: Sequence[Cells], findings: Findings, *, from_sheet: bool, habits: Habits | None = None
) -> list[pl.Series]:
    habits = habits or Habits()
    read = [_ReadColumn(cells, _read_distinct(cells, findings, remember=habits.sliced)) for cells in columns]
    order = _settle_order(read, findings, habits)
    if from_sheet:
        for column in read:
            _reject_half_converted(column, findings)
    return [_converted(column, order) for column in read]


@lru_cache(maxsize=_STAMPS_IN_A_YEAR)
def _remembered(text: str, kind: Kind) -> Readings:
    """A large file in order of resource has all of its stamps again in every slice."""
    return read_calendar_value(text, kind)


def _read_distinct(cells: Cells, findings: Findings, *, remember: bool) -> dict[str, Readings]:
    readings: dict[str, Readings] = {}
    reasons: dict[str, Unreadable] = {}
    for text in cells.text.unique(maintain_order=True).fill_null(""):
        if len(reasons) == FAULTS_LISTED:
            findings.gave_up = True
            break
        if trimmed := trim(text):
            read = _remembered if remember and len(text) <= _LONGEST_REMEMBERED else read_calendar_value
            try:
                readings[text] = read(trimmed, cells.column.kind)
            except Unreadable as reason:
                is_error = re.match(SPREADSHEET_ERROR_PATTERN, text)
                reasons[text] = SPREADSHEET_ERROR if is_error else reason.with_traceback(None)
        elif not cells.column.nullable:
            reasons[text] = EMPTY_CELL
    findings.reject_values(cells, reasons)
    return readings


def _settle_order(columns: Sequence[_ReadColumn], findings: Findings, habits: Habits) -> Order:
    for column in columns:
        for text, readings in column.readings.items():
            if len(readings.by_order) == 1:
                habits.see_order(next(iter(readings.by_order)), text)
            elif len(set(readings.by_order.values())) > 1:
                habits.doubtful_dates.setdefault(readings.separator, text)

    order = habits.order
    if habits.mixes_orders:
        mixed = Unreadable(
            f"The file mixes day-first and month-first dates: "
            f'"{displayable(habits.order_examples[order])}" is {order.value}.',
            _USE_ISO,
        )
        for column in columns:
            strays = [text for text, readings in column.readings.items() if order not in readings.by_order]
            findings.reject_values(column.cells, dict.fromkeys(strays, mixed))
    return order


def notice_order(habits: Habits, findings: Findings) -> None:
    """Once every date of the table has been seen."""
    doubtful = habits.doubtful_dates
    if proof := habits.order_examples.get(Order.DAY_FIRST):
        example = displayable(proof)
        findings.notices.append(f'Dates were read day first, because "{example}" cannot be month first.')
    elif not habits.order_examples and doubtful.keys() - {"/"}:
        example = displayable(doubtful.get(".") or doubtful["-"])
        findings.notices.append(
            f'Dates such as "{example}" were read {habits.order.value}. Check that this is meant.'
        )


def _reject_half_converted(column: _ReadColumn, findings: Findings) -> None:
    """Excel set to the other order swaps day and month where it can, and leaves the rest as text."""
    left = {text: readings for text, readings in column.readings.items() if readings.separator}
    converted = [
        value
        for readings in column.readings.values()
        if not readings.separator and isinstance(value := readings.by_order[Order.MONTH_FIRST], date)
    ]
    if (
        all(len(readings.by_order) == 1 for readings in left.values())
        and all(value.day <= 12 for value in converted)
        and any(value.day != value.month for value in converted)
    ):
        reason = Unreadable(
            "This date is text among real dates, so the spreadsheet may have swapped day and month in those.",
            f"Use the original CSV file, or check the dates. {_USE_ISO}",
        )
        findings.reject_values(column.cells, dict.fromkeys(left, reason))


def _converted(column: _ReadColumn, order: Order) -> pl.Series:
    dtype = column.cells.column.dtype
    values = pl.Series([readings.by_order.get(order) for readings in column.readings.values()], dtype=dtype)
    return values.gather(column.cells.text.cast(pl.Enum(list(column.readings)), strict=False).to_physical())

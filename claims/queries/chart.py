"""One unit's trading day, laid out for drawing as SVG. The floats here only place marks."""

import math
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import polars as pl

from claims.queries.assessing import Status
from rulebook import wording
from rulebook.periods import INTERVAL, first_interval

_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 936, 24, 250
_MOST_TIME_LABELS = 12
_INTERVALS_BETWEEN_LABELS = (1, 2, 3, 6, 12, 24, 36)


@dataclass(frozen=True)
class DayChart:
    """`paths` are by series, `levels` and `times` are axis labels with their places."""

    unit: str
    day: date
    paths: dict[str, str]
    levels: list[tuple[str, str]]
    times: list[tuple[str, str]]
    slots: list[tuple[str, str, dict[str, Any]]]
    totals: dict[str, Any]


class _Scales:
    def __init__(self, rows: list[dict[str, Any]]) -> None:
        self.start: datetime = rows[0]["interval"] - INTERVAL
        self.count: int = (rows[-1]["interval"] - self.start) // INTERVAL
        self.slot = (_RIGHT - _LEFT) / self.count
        figures = [0.0, *(float(each) for row in rows for each in _heights(row) if each is not None)]
        self.step = _round_step((max(figures) - min(figures)) / 4 or 1)
        self.lowest = math.floor(min(figures) / float(self.step))
        self.highest = max(math.ceil(max(figures) / float(self.step)), self.lowest + 1)

    def x(self, instant: datetime) -> float:
        return float(_LEFT + (instant - self.start) / INTERVAL * self.slot)

    def y(self, mwh: Decimal) -> float:
        share = (float(mwh / self.step) - self.lowest) / (self.highest - self.lowest)
        return _BOTTOM - share * (_BOTTOM - _TOP)


def _ceiling(row: dict[str, Any]) -> Decimal | None:
    """The most that can be metered before the quantity is held to the schedule. A must-run has none."""
    if row["sg_mwh"] is None or row["allowed_mwh"] is None:
        return None
    return Decimal(row["sg_mwh"] + row["allowed_mwh"])


def _heights(row: dict[str, Any]) -> tuple[Decimal | None, ...]:
    return row["sg_mwh"], _ceiling(row), row["gesq_mwh"], row["acq_mwh"]


def _round_step(rough: float) -> Decimal:
    power = Decimal(10) ** math.floor(math.log10(rough))
    return next(power * multiple for multiple in (1, 2, 5, 10) if float(power * multiple) >= rough)


def _box(left: float, width: float, top: float, bottom: float) -> str:
    return f"M{left:.1f} {top:.1f}h{width:.2f}V{bottom:.1f}h{-width:.2f}z"


def _paths(rows: list[dict[str, Any]], scales: _Scales) -> dict[str, str]:
    paths = dict.fromkeys(("left_out", "eligible", "allowed", "scheduled", "metered", "held"), "")
    width, scheduled_until = scales.slot, None
    for row in rows:
        start = row["interval"] - INTERVAL
        left = scales.x(start)
        scheduled, ceiling, metered, eligible = (
            None if each is None else scales.y(each) for each in _heights(row)
        )
        if row["status"] != Status.COUNTED:
            paths["left_out"] += _box(left, width, _TOP, _BOTTOM)
        elif eligible is not None:
            paths["eligible"] += _box(left + width * 0.1, width * 0.8, eligible, scales.y(Decimal()))
        if scheduled is not None:
            paths["scheduled"] += (
                f"{'L' if scheduled_until == start else 'M'}{left:.1f} {scheduled:.1f}h{width:.2f}"
            )
            scheduled_until = row["interval"]
            if ceiling is not None:
                paths["allowed"] += _box(left, width, ceiling, scheduled)
        if metered is not None and row["within_deviation"] is False:
            paths["held"] += f"M{left + width / 2:.1f} {metered - 5:.1f}l4.5 8h-9z"
        elif metered is not None:
            paths["metered"] += f"M{left + width / 2:.1f} {metered:.1f}h0"
    return paths


def day_chart(intervals: pl.DataFrame, unit: str, day: date) -> DayChart:
    """The claim must have at least one interval of that unit on that day."""
    own = intervals.filter(resource=unit, trading_day=day).sort("interval")
    rows = own.to_dicts()
    scales, midnight = _Scales(rows), first_interval(day) - INTERVAL
    every = next(each for each in _INTERVALS_BETWEEN_LABELS if scales.count <= each * _MOST_TIME_LABELS)
    edges = (scales.start + INTERVAL * number for number in range(scales.count + 1))
    levels = (scales.step * number for number in range(scales.lowest, scales.highest + 1))
    counted = pl.col("status") == Status.COUNTED.value
    totals = own.select(
        pl.col("sg_mwh", "gesq_mwh").sum(),
        pl.col("acq_mwh").filter(counted).sum(),
        intervals=pl.len(),
        scheduled=pl.col("sg_mwh").count(),
        held=(counted & ~pl.col("within_deviation")).sum(),
        left_out=(~counted).sum(),
    )
    return DayChart(
        unit=unit,
        day=day,
        paths=_paths(rows, scales),
        levels=[(f"{scales.y(level):.1f}", wording.exact(level)) for level in levels],
        times=[
            (f"{scales.x(edge):.1f}", f"{edge:%H:%M}")
            for edge in edges
            if (edge - midnight) // INTERVAL % every == 0
        ],
        slots=[(f"{scales.x(row['interval'] - INTERVAL):.1f}", f"{scales.slot:.2f}", row) for row in rows],
        totals=totals.to_dicts()[0],
    )

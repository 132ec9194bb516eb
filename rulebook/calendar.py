"""Working days (WESM Rules, chapter 11, as amended by DC2013-03-0005)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import holidays

_SATURDAY = 5
_DAY = timedelta(days=1)
_MISSING_FROM_PACKAGE = {
    date(2022, 12, 26): "Special non-working day",
    date(2024, 7, 2): "Pasig Day",
}


@dataclass(frozen=True)
class DayRuling:
    """The operator's word that a date is open or closed, whatever the published holidays say."""

    date: date
    working: bool
    reason: str


@dataclass(frozen=True)
class ClosedDay:
    date: date
    reason: str
    weekend: bool = False
    estimated: bool = False


@dataclass(frozen=True)
class Count:
    """Where a count of days ended, and the closed days that it passed over."""

    date: date
    skipped: tuple[ClosedDay, ...] = ()


@cache
def _public_holidays(year: int) -> dict[date, str]:
    published = holidays.country_holidays("PH", years=year, categories=("public",), language="en_US")
    return dict(published) | {day: name for day, name in _MISSING_FROM_PACKAGE.items() if day.year == year}


def suggested_closures(year: int) -> list[DayRuling]:
    """Days on which Pasig's banks may close. They count only once staff confirm them."""
    suggestions = []
    if year >= 2025:
        suggestions.append(DayRuling(date(year, 7, 2), False, "Pasig Day"))
    if year == 2026:
        reason = "Special non-working day in Metro Manila"
        suggestions += [DayRuling(date(2026, 11, day), False, reason) for day in (16, 17, 18)]
    return [suggestion for suggestion in suggestions if suggestion.date.weekday() < _SATURDAY]


class Calendar:
    def __init__(self, rulings: Iterable[DayRuling] = ()) -> None:
        self._rulings = {ruling.date: ruling for ruling in rulings}

    @property
    def rulings(self) -> list[DayRuling]:
        return [self._rulings[day] for day in sorted(self._rulings)]

    def closure(self, day: date) -> ClosedDay | None:
        """Why banks are closed on a day, or None on a working day."""
        if ruling := self._rulings.get(day):
            return None if ruling.working else ClosedDay(day, ruling.reason)
        if day.weekday() >= _SATURDAY:
            return ClosedDay(day, f"{day:%A}", weekend=True)
        if name := _public_holidays(day.year).get(day):
            estimated = all("estimated" in part for part in name.split(";"))
            return ClosedDay(day, name, estimated=estimated)
        return None

    def is_working_day(self, day: date) -> bool:
        return self.closure(day) is None

    def on_or_after(self, day: date) -> Count:
        return self.add_working_days(day - _DAY, 1)

    def add_working_days(self, start: date, days: int) -> Count:
        """Counting starts the day after `start`, or the day before it when `days` is negative."""
        step = _DAY if days > 0 else -_DAY
        day, left, skipped = start, abs(days), []
        while left:
            day += step
            if closed := self.closure(day):
                skipped.append(closed)
            else:
                left -= 1
        return Count(day, tuple(skipped))

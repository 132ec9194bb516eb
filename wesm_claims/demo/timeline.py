"""Placing the demo's steps in time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from rulebook.calendar import Calendar
from rulebook.periods import MANILA, BillingPeriod


@dataclass(frozen=True)
class CalendarDays:
    """For steps timed against a limit in calendar days. They move on to a working day."""

    count: int


Offset = int | CalendarDays  # A plain number counts working days.


@dataclass(frozen=True)
class Step:
    at: datetime
    run: Callable[[datetime], object]


def shifted(day: date, offset: Offset, calendar: Calendar) -> date:
    if isinstance(offset, CalendarDays):
        return calendar.on_or_after(day + timedelta(offset.count)).date
    return calendar.add_working_days(day, offset).date


def moment(day: date, hour: int, minutes: int = 0) -> datetime:
    return datetime.combine(day, time(hour), MANILA) + timedelta(minutes=minutes)


def periods_from(first: BillingPeriod, last: BillingPeriod) -> Iterator[BillingPeriod]:
    while first <= last:
        yield first
        first = first.plus(1)


def last_closed_period(day: date) -> BillingPeriod:
    """Its data is imported on the morning after it ends, before anyone files."""
    return BillingPeriod.containing(day).plus(-1)

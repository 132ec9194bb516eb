"""Manila time, five-minute intervals, trading days and billing periods."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from typing import Self

import polars as pl

from rulebook import wording
from rulebook.errors import RuleError

# The Philippines has kept this offset, without summer time, since before the market opened.
MANILA = timezone(timedelta(hours=8), "Asia/Manila")
INTERVAL = timedelta(minutes=5)
INTERVALS_PER_DAY = 288
LAST_DAY_OF_PERIOD = 25


def manila_date(instant: datetime) -> date:
    if instant.tzinfo is None:
        raise RuleError("An instant needs a time zone before its Manila date can be told.")
    return instant.astimezone(MANILA).date()


def trading_day(interval_end: datetime) -> date:
    """An interval is named by its end in Manila time, so 00:00 closes the day before."""
    start = interval_end - INTERVAL
    return manila_date(start) if start.tzinfo else start.date()


def trading_day_of(interval_end: pl.Expr) -> pl.Expr:
    return (interval_end - INTERVAL).cast(pl.Date)


def first_interval(day: date) -> datetime:
    return datetime.combine(day, time()) + INTERVAL


def last_interval(day: date) -> datetime:
    return datetime.combine(day + timedelta(days=1), time())


@dataclass(frozen=True, order=True)
class BillingPeriod:
    """The trading days from the 26th of the month before to the 25th of the month named."""

    year: int
    month: int

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(r"(2[0-9]{3})-(0[1-9]|1[0-2])", text.strip())
        if not match:
            raise RuleError(f"{text!r} is not a billing period. Write it as year and month, like 2026-06.")
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def containing(cls, day: date) -> Self:
        return cls(day.year, day.month).plus(int(day.day > LAST_DAY_OF_PERIOD))

    def plus(self, periods: int) -> Self:
        year, month = divmod(self.year * 12 + self.month - 1 + periods, 12)
        return type(self)(year, month + 1)

    @property
    def start_date(self) -> date:
        return self.plus(-1).end_date + timedelta(days=1)

    @property
    def end_date(self) -> date:
        return date(self.year, self.month, LAST_DAY_OF_PERIOD)

    @property
    def day_count(self) -> int:
        return (self.end_date - self.start_date).days + 1

    @property
    def label(self) -> str:
        return f"{self.end_date:%B %Y}"

    @property
    def span(self) -> str:
        return f"{wording.day(self.start_date)} to {wording.day(self.end_date)}"

    def __str__(self) -> str:
        return f"{self.year}-{self.month:02}"

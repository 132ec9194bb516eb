"""Forced outages and their quarterly rate (draft causer-pays circular 3.1.1.3, 3.1.1.4 and 7.3)."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from typing import Self

from rulebook.errors import RuleError
from rulebook.parameters import Parameters
from rulebook.periods import MANILA

Span = tuple[datetime, datetime]


@dataclass(frozen=True, order=True)
class Quarter:
    """A calendar quarter in Manila."""

    year: int
    number: int

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(r"(2[0-9]{3})-Q([1-4])", text.strip().upper())
        if not match:
            raise RuleError(f"{text!r} is not a quarter. Write it like 2026-Q1.")
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def containing(cls, day: date) -> Self:
        return cls(day.year, (day.month + 2) // 3)

    def plus(self, quarters: int) -> Self:
        year, index = divmod(self.year * 4 + self.number - 1 + quarters, 4)
        return type(self)(year, index + 1)

    @property
    def start_date(self) -> date:
        return date(self.year, self.number * 3 - 2, 1)

    @property
    def days(self) -> list[date]:
        count = (self.plus(1).start_date - self.start_date).days
        return [self.start_date + timedelta(offset) for offset in range(count)]

    @property
    def start(self) -> datetime:
        return datetime.combine(self.start_date, time(), MANILA)

    @property
    def end(self) -> datetime:
        return self.plus(1).start

    @property
    def hours(self) -> int:
        return (self.end - self.start).days * 24

    def __str__(self) -> str:
        return f"{self.year}-Q{self.number}"


def rated_quarter(trading_day: date) -> Quarter:
    """The quarter whose rates set a trading day's performance factors."""
    return Quarter.containing(trading_day).plus(-1)


def forced_outage_rate(forced_hours: Decimal, service_hours: Decimal) -> Fraction:
    """With no hours of either kind there is nothing to hold against the unit."""
    hours = Fraction(forced_hours + service_hours)
    return Fraction(forced_hours) / hours if hours else Fraction(0)


def performance_factor(forced_hours: Decimal, service_hours: Decimal) -> Fraction:
    return 1 + forced_outage_rate(forced_hours, service_hours)


def in_hours(length: timedelta) -> Decimal:
    return (Decimal(length // timedelta(seconds=1)) / 3600).quantize(Decimal("0.000001"), ROUND_HALF_UP)


def hours_within(quarter: Quarter, spans: Iterable[Span]) -> Decimal:
    """Time that two spans share counts once, and time outside the quarter not at all."""
    length, reached = timedelta(), quarter.start
    for start, end in sorted(spans):
        first, last = max(start, reached), min(end, quarter.end)
        if first < last:
            length, reached = length + (last - first), last
    return in_hours(length)


def reports_agree(one: Span, other: Span, rules: Parameters) -> bool:
    tolerance = timedelta(minutes=rules.outage_tolerance_minutes)
    return all(abs(mine - theirs) <= tolerance for mine, theirs in zip(one, other, strict=True))

"""The days on which a company's units ran at a loss."""

from dataclasses import dataclass
from datetime import date, timedelta
from random import Random

from rulebook.categories import Category
from rulebook.periods import BillingPeriod
from wesm_claims.demo.cast import Generator, Unit


def seeded(*key: object) -> Random:
    """The same key always gives the same figures, whatever else the demo holds."""
    return Random(" ".join(map(str, key)))  # noqa: S311 - fictional figures, not secrets.


@dataclass(frozen=True)
class Event:
    company: Generator
    category: Category
    unit_numbers: tuple[int, ...] = (1,)  # Places in the company's list of units, from 1.
    day_count: int = 1  # At most 7.
    must_run: bool = False
    unmetered_intervals: int = 0
    also_constrained_on: bool = False  # Its intervals meet a second category, which the hierarchy sets aside.
    costs_imported: bool = True
    fuel_markup: float = 1

    @property
    def units(self) -> list[Unit]:
        return [self.company.units[number - 1] for number in self.unit_numbers]

    def days_in(self, period: BillingPeriod) -> list[date]:
        """Each category has its own week, so that the hierarchy never takes one story's intervals."""
        week = (list(Category).index(self.category) + period.month) % len(Category)
        first = 7 * week + seeded(period, self.company.code, self.category).randint(0, 7 - self.day_count)
        return [period.start_date + timedelta(first + offset) for offset in range(self.day_count)]

    def window_on(self, day: date) -> range:
        """Which of the day's intervals qualify, counted from 0: four to six hours over the evening peak."""
        chance = seeded(day, self.company.region, self.category)
        first = chance.randint(15 * 12, 17 * 12)
        return range(first, first + chance.randint(4 * 12, 6 * 12))

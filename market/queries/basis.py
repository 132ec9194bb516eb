"""All that deadlines are counted on, read once, so that many can be counted or a change tried out."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any, Self

from market.models import RuleChange, StatementIssue
from market.queries.rules import current_rules
from rulebook import deadlines
from rulebook.calendar import Calendar, DayRuling
from rulebook.categories import Category
from rulebook.deadlines import Deadline
from rulebook.parameters import ParameterBook, Version
from rulebook.periods import BillingPeriod
from rulebook.rules import Rules


@dataclass(frozen=True)
class Basis:
    """The parameters, the calendar, and the day that each period's final statement was issued."""

    rules: Rules
    final_dates: Mapping[str, date]
    _counted: dict[date | BillingPeriod, Deadline] = field(default_factory=dict, init=False, compare=False)

    def filing(self, category: Category, trading_day: date) -> Deadline:
        period = BillingPeriod.containing(trading_day)
        key = trading_day if category == Category.OUT_OF_MERIT else period
        if key not in self._counted:
            issued_date = self.final_dates.get(str(period))
            self._counted[key] = deadlines.filing(category, trading_day, issued_date, self.rules)
        return self._counted[key]

    def with_ruling(self, ruling: DayRuling) -> Self:
        calendar = Calendar([*self.rules.calendar.rulings, ruling])
        return replace(self, rules=replace(self.rules, calendar=calendar))

    def with_versions(self, *versions: Version, without: Collection[Version] = ()) -> Self:
        kept = [each for each in self.rules.parameters.changes if each not in without]
        book = ParameterBook([*kept, *versions])
        return replace(self, rules=replace(self.rules, parameters=book))

    def with_final_date(self, period: BillingPeriod, issued_date: date | None) -> Self:
        others = {name: day for name, day in self.final_dates.items() if name != str(period)}
        return replace(self, final_dates=others | ({str(period): issued_date} if issued_date else {}))

    def as_data(self) -> dict[str, Any]:
        issued = {period: day.isoformat() for period, day in sorted(self.final_dates.items())}
        return {"rules": self.rules.as_data(), "final_dates": issued}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        issued = {period: date.fromisoformat(day) for period, day in data["final_dates"].items()}
        return cls(Rules.from_data(data["rules"]), issued)


def current_basis() -> Basis:
    issued = StatementIssue.objects.values_list("period", "final_date")
    return Basis(current_rules(), {period: day for period, day in issued if day})


def basis_as_of(instant: datetime) -> Basis:
    """As it stood then: what the next change found, or today's if there has been none."""
    later = RuleChange.objects.filter(made_at__gt=instant).order_by("pk").values_list("before", flat=True)
    found = later.first()
    return Basis.from_data(found) if found else current_basis()

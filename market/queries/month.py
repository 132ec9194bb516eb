"""One month of the market's calendar."""

import calendar
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from market.models import StatementIssue
from market.queries.basis import Basis, current_basis
from rulebook import deadlines
from rulebook.calendar import ClosedDay, DayRuling, suggested_closures
from rulebook.categories import Category
from rulebook.deadlines import Deadline
from rulebook.errors import NoRuleInForce
from rulebook.periods import BillingPeriod

# No parameter lets a period's dates run on for longer than this.
_PERIODS_BACK = 12 * 10 + 1
STEPS = {
    "preliminary_statement": "Preliminary statement",
    "corrections_cutoff": "Cut-off for corrections",
    "final_statement": "Final statement",
    "payment_due": "Members pay",
    "payout": "Payout to members",
}


@dataclass(frozen=True)
class Event:
    title: str
    period: BillingPeriod
    deadline: Deadline
    issued_date: date | None = None
    covers: str = ""

    @property
    def day(self) -> date:
        return self.issued_date or self.deadline.date

    @property
    def tone(self) -> str:
        return "filing" if self.covers else "issued" if self.issued_date else "planned"


@dataclass(frozen=True)
class Day:
    date: date
    closure: ClosedDay | None
    opened: DayRuling | None
    suggested: DayRuling | None
    events: list[Event]

    @property
    def holiday(self) -> ClosedDay | None:
        return self.closure if self.closure and not self.closure.weekend else None

    @property
    def is_notable(self) -> bool:
        return bool(self.holiday or self.opened or self.suggested or self.events)


@dataclass(frozen=True)
class Month:
    weeks: list[list[Day | None]]
    timetables: dict[BillingPeriod, list[Event]]

    @property
    def days(self) -> list[Day]:
        return [day for week in self.weeks for day in week if day]

    @property
    def notable_days(self) -> list[Day]:
        return [day for day in self.days if day.is_notable]

    @property
    def working_days(self) -> int:
        return sum(not day.closure for day in self.days)


def month_of(year: int, month: int) -> Month:
    """With the timetables of the period being settled in it and of the one that ends in it."""
    basis, ending = current_basis(), BillingPeriod(year, month)
    issues = StatementIssue.objects.in_bulk(field_name="period")
    periods = [ending.plus(-back) for back in reversed(range(_PERIODS_BACK))]
    timetables = {period: _events(period, issues.get(str(period)), basis) for period in periods}
    by_day = defaultdict(list)
    for events in timetables.values():
        for event in events:
            by_day[event.day].append(event)
    rulings = {ruling.date: ruling for ruling in basis.rules.calendar.rulings}
    suggestions = {each.date: each for each in suggested_closures(year) if each.date not in rulings}

    def described(day: date) -> Day:
        ruling = rulings.get(day)
        opened = ruling if ruling and ruling.working else None
        return Day(day, basis.rules.calendar.closure(day), opened, suggestions.get(day), by_day[day])

    weeks = calendar.Calendar(calendar.MONDAY).monthdatescalendar(year, month)
    return Month(
        [[described(day) if day.month == month else None for day in week] for week in weeks],
        {period: timetables[period] for period in periods[-2:] if timetables[period]},
    )


def _events(period: BillingPeriod, issue: StatementIssue | None, basis: Basis) -> list[Event]:
    try:
        timetable = deadlines.timetable(period, basis.rules)
        after_statement = basis.filing(Category.INTERVENTION, period.end_date)
        out_of_merit = basis.filing(Category.OUT_OF_MERIT, period.end_date)
    except NoRuleInForce:
        return []
    issued = (
        {"preliminary_statement": issue.preliminary_date, "final_statement": issue.final_date}
        if issue
        else {}
    )
    events = [
        *(Event(STEPS[step], period, deadline, issued.get(step)) for step, deadline in timetable.items()),
        Event(
            "Last day to file",
            period,
            after_statement,
            covers="Market intervention, price mitigation and price substitution claims.",
        ),
        Event(
            "Must-run claims close",
            period,
            out_of_merit,
            covers="Must-run and constrain-on claims for the period's last trading day. "
            "Each earlier trading day closes as many days sooner.",
        ),
    ]
    return sorted(events, key=lambda event: event.day)

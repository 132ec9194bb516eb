"""Which statement corrects an error in a preliminary one, and when it is paid (WESM Rules 3.14.4.4)."""

from dataclasses import replace
from datetime import date
from enum import StrEnum

from rulebook import deadlines
from rulebook.deadlines import Deadline
from rulebook.periods import BillingPeriod
from rulebook.rules import Rules


class Route(StrEnum):
    """Why a correction goes where it does."""

    IN_TIME = "in_time"
    OWN_FINDING = "own_finding"
    LATE = "late"
    FINAL_ISSUED = "final_issued"

    @property
    def is_final(self) -> bool:
        return self in (Route.IN_TIME, Route.OWN_FINDING)

    @property
    def statement(self) -> str:
        return "the final statement" if self.is_final else "a revised statement"


def route(
    period: BillingPeriod,
    received_date: date | None,
    rules: Rules,
    *,
    final_issued: bool = False,
    told: Route | None = None,
) -> Route:
    """`received_date` is that of the outside party's input. What the operator finds alone has none.

    A report once `told` that it was in time stays so, even if the cut-off then moves to an earlier day.
    """
    cutoff = deadlines.corrections_cutoff(period, rules)
    if received_date and told in (None, Route.LATE) and cutoff.is_missed(received_date):
        return Route.LATE
    if final_issued:
        return Route.FINAL_ISSUED
    return Route.IN_TIME if received_date else Route.OWN_FINDING


def revised_payment_due(issued_date: date, rules: Rules) -> Deadline:
    """With the next final statement on the timetable, so that a member has no less notice than usual.

    The circular cites the clause that sets this day (3.14.10.2) without giving its text.
    """
    period = BillingPeriod.containing(issued_date)
    while deadlines.final_statement(period.plus(-1), rules).date >= issued_date:
        period = period.plus(-1)
    due = deadlines.payment_due(period, rules)
    return replace(due, rule=f"with the final statement for {period.label}: {due.rule}")

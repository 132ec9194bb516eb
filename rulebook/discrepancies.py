"""The two clocks of a dispatch discrepancy. Weeks are calendar weeks, so a holiday moves neither."""

from datetime import date, timedelta

from rulebook import wording
from rulebook.deadlines import Deadline
from rulebook.rules import Rules


def _weeks_after(
    start: date, parameter: str, event: str, rules: Rules, provisional: bool = False
) -> Deadline:
    in_force = rules.on(start)
    weeks: int = getattr(in_force, parameter)
    rule = f"{wording.counted(weeks, 'week')} after {event} on {wording.day(start)}"
    return Deadline(start + timedelta(weeks=weeks), rule, in_force.clause(parameter), provisional=provisional)


def reporting(published_date: date | None, imported_date: date | None, rules: Rules) -> Deadline | None:
    """The last day to report. With no sign that the System Operator's report is out, no time has run.

    The day on which its instructions were imported stands in, provisionally, for an unknown publication.
    """
    parameter = "discrepancy_reporting_weeks"
    if published_date:
        return _weeks_after(published_date, parameter, "the instruction report was published", rules)
    if imported_date:
        return _weeks_after(imported_date, parameter, "the day's instructions were imported", rules, True)
    return None


def reconciliation(reported_date: date, rules: Rules) -> Deadline:
    """An amendment does not start it again."""
    return _weeks_after(reported_date, "discrepancy_reconciling_weeks", "the discrepancy was reported", rules)

"""The clocks of an application to register in the market (WESM Rules 2.5). None of them decides anything."""

from datetime import date

from rulebook import wording
from rulebook.deadlines import Deadline
from rulebook.rules import Rules


def _after(start: date, event: str, parameter: str, rules: Rules) -> Deadline:
    in_force = rules.on(start)
    days: int = getattr(in_force, parameter)
    count = rules.calendar.add_working_days(start, days)
    rule = f"{wording.counted(days, 'working day')} after {event} on {wording.day(start)}"
    return Deadline(count.date, rule, in_force.clause(parameter), count.skipped)


def request(received_date: date, rules: Rules) -> Deadline:
    """The operator's last day to ask for further information (2.5.3.1)."""
    return _after(received_date, "the application was received", "registration_request_working_days", rules)


def reply(asked_date: date, rules: Rules) -> Deadline:
    """Once it has passed with no reply, the operator may treat the application as withdrawn (2.5.3.2)."""
    return _after(asked_date, "further information was asked for", "registration_reply_working_days", rules)


def decision(received_date: date, replied_date: date | None, rules: Rules) -> Deadline:
    """The last day for notice of approval (2.5.5.1) or of refusal (2.5.6.1)."""
    event = f"the {'further information' if replied_date else 'application'} was received"
    return _after(replied_date or received_date, event, "registration_decision_working_days", rules)


def latest_effect(notice_date: date, rules: Rules) -> Deadline:
    """The last day that a notice of approval may name for the registration to take effect (2.5.5.2)."""
    return _after(notice_date, "the notice of approval", "registration_effective_working_days", rules)


def copies(notice_date: date, rules: Rules) -> Deadline:
    """The last day to give the DOE and the ERC a copy of a refusal (2.5.6.2)."""
    return _after(notice_date, "the notice of refusal", "registration_copies_working_days", rules)

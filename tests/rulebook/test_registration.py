"""Counted on a wall calendar. Closed: 2, 3 and 9 April, 24, 25, 30 and 31 December 2026, and 1 January."""

from datetime import date, datetime, time, timedelta

import pytest

from rulebook import registration
from rulebook.parameters import ParameterBook, Version
from rulebook.periods import MANILA
from rulebook.rules import Rules


def decision_without_request(received_date, rules):
    return registration.decision(received_date, None, rules)


def decision_after_reply(replied_date, rules):
    return registration.decision(date(2026, 3, 2), replied_date, rules)


@pytest.mark.parametrize(
    ("clock", "clause", "from_31_march", "from_22_december"),
    [
        (registration.request, "2.5.3.1", "2026-04-10", "2027-01-05"),
        (registration.reply, "2.5.3.2", "2026-04-24", "2027-01-19"),
        (decision_without_request, "2.5.5.1", "2026-04-24", "2027-01-19"),
        (decision_after_reply, "2.5.6.1", "2026-04-24", "2027-01-19"),
        (registration.latest_effect, "2.5.5.2", "2026-04-14", "2027-01-07"),
        (registration.copies, "2.5.6.2", "2026-04-10", "2027-01-05"),
    ],
)
def test_each_clock_runs_to_midnight_in_manila_across_holy_week_and_the_years_end(
    clock, clause, from_31_march, from_22_december
):
    for start, last_day in ((date(2026, 3, 31), from_31_march), (date(2026, 12, 22), from_22_december)):
        deadline = clock(start, Rules())
        assert str(deadline.date) == last_day
        assert clause in deadline.clause
        last_moment = datetime.combine(deadline.date, time.max, MANILA)
        assert not deadline.is_missed(last_moment)
        assert deadline.is_missed(last_moment + timedelta(microseconds=1))


def test_a_clock_follows_the_period_in_force_on_the_day_that_it_starts():
    rules = Rules(ParameterBook([Version("registration_reply_working_days", "2", date(2026, 4, 1), "New 1")]))
    assert registration.reply(date(2026, 3, 31), rules).date == date(2026, 4, 24)
    changed = registration.reply(date(2026, 4, 1), rules)
    assert (changed.date, changed.clause) == (date(2026, 4, 7), "New 1")

from datetime import date, datetime, time, timedelta

import pytest

from rulebook.calendar import Calendar
from rulebook.discrepancies import reconciliation, reporting
from rulebook.parameters import ParameterBook, Version
from rulebook.periods import MANILA
from rulebook.rules import Rules

RULES = Rules(ParameterBook(), Calendar())


@pytest.mark.parametrize(
    ("start", "last_day"),
    [
        pytest.param(date(2026, 3, 20), date(2026, 4, 3), id="to Good Friday"),
        pytest.param(date(2026, 3, 27), date(2026, 4, 10), id="across Holy Week"),
        pytest.param(date(2026, 12, 18), date(2027, 1, 1), id="to New Year's Day"),
        pytest.param(date(2026, 12, 23), date(2027, 1, 6), id="across the year's end"),
    ],
)
def test_both_clocks_run_two_calendar_weeks_to_midnight_in_manila(start, last_day):
    midnight = datetime.combine(last_day + timedelta(1), time(), MANILA)

    for due in (reporting(start, date(2026, 1, 1), RULES), reconciliation(start, RULES)):
        assert due.date == last_day
        assert (due.is_missed(midnight - timedelta(seconds=1)), due.is_missed(midnight)) == (False, True)


def test_without_a_date_of_publication_nobody_is_late():
    due = reporting(None, date(2026, 3, 20), RULES)

    assert (due.date, due.provisional, due.is_missed(date(2030, 1, 1))) == (date(2026, 4, 3), True, False)
    assert reporting(None, None, RULES) is None


def test_a_clock_follows_the_weeks_in_force_on_the_day_that_it_starts():
    longer = Version("discrepancy_reconciling_weeks", "3", date(2026, 3, 21), "ERC")
    rules = Rules(ParameterBook([longer]), Calendar())

    assert reconciliation(date(2026, 3, 20), rules).date == date(2026, 4, 3)
    assert reconciliation(date(2026, 3, 21), rules).date == date(2026, 4, 11)

from datetime import date, timedelta

import pytest

from rulebook.calendar import Calendar
from rulebook.parameters import ParameterBook
from rulebook.periods import BillingPeriod
from rulebook.rules import Rules
from rulebook.statements import Route, revised_payment_due, route

RULES = Rules(ParameterBook([]), Calendar([]))


@pytest.mark.parametrize(
    ("period", "cutoff"),
    [
        ("2028-03", date(2028, 4, 10)),  # The final statement is due on the Wednesday of Holy Week.
        ("2023-03", date(2023, 4, 5)),  # Counting back from 12 April steps over Easter and the Day of Valor.
        ("2026-12", date(2027, 1, 8)),
    ],
)
def test_the_cut_off_day_is_in_time_and_the_next_is_late(period, cutoff):
    period, late = BillingPeriod.parse(period), cutoff + timedelta(1)

    assert route(period, cutoff, RULES) == Route.IN_TIME
    assert route(period, late, RULES) == route(period, late, RULES, final_issued=True) == Route.LATE
    assert route(period, late, RULES, told=Route.IN_TIME) == Route.IN_TIME
    assert route(period, cutoff, RULES, told=Route.LATE) == Route.IN_TIME
    assert route(period, None, RULES) == Route.OWN_FINDING
    assert {route(period, day, RULES, final_issued=True) for day in (cutoff, None)} == {Route.FINAL_ISSUED}


@pytest.mark.parametrize(
    ("issued", "due"),
    [
        (date(2026, 12, 14), date(2026, 12, 28)),
        (date(2026, 12, 15), date(2027, 1, 25)),
        (date(2026, 12, 31), date(2027, 1, 25)),
        (date(2027, 3, 15), date(2027, 3, 29)),  # The 25th is Maundy Thursday.
        (date(2027, 3, 16), date(2027, 4, 26)),
    ],
)
def test_a_revised_statement_is_paid_with_the_next_final_one(issued, due):
    assert revised_payment_due(issued, RULES).date == due

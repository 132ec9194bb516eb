from datetime import datetime

import pytest

from rulebook import deadlines
from rulebook.categories import Category
from rulebook.errors import NoRuleInForce
from rulebook.periods import BillingPeriod
from rulebook.rules import Rules
from tests.rulebook.changes import change, day, issuance, rules_with

JUNE = BillingPeriod(2026, 6)
RULES = Rules()
instant = datetime.fromisoformat


@pytest.mark.parametrize(
    ("period", "preliminary", "cutoff", "final", "payment", "payout"),
    [
        ("2026-04", "05-04", "05-11", "05-13", "05-25", "05-26"),
        ("2026-03", "04-01", "04-08", "04-13", "04-27", "04-28"),  # The cut-off steps over the Day of Valor.
        ("2026-11", "12-02", "12-10", "12-14", "12-28", "12-29"),
        ("2027-02", "03-04", "03-11", "03-15", "03-29", "03-30"),  # The 25th is Maundy Thursday.
    ],
)
def test_the_timetable_moves_on_to_working_days(period, preliminary, cutoff, final, payment, payout):
    found = deadlines.timetable(BillingPeriod.parse(period), RULES)
    assert {name: (f"{each.date:%m-%d}", each.clause) for name, each in found.items()} == {
        "preliminary_statement": (preliminary, "WESM Rules 3.14.4.1"),
        "corrections_cutoff": (cutoff, "WESM Rules 3.14.4.4"),
        "final_statement": (final, "WESM Rules 3.14.5.1"),
        "payment_due": (payment, "WESM Rules 3.14.6"),
        "payout": (payout, "WESM Rules 3.14.7"),
    }


@pytest.mark.parametrize(
    ("at", "late"),
    [
        ("2026-05-24 23:00+08:00", False),
        ("2026-05-25 15:00:00+08:00", False),
        ("2026-05-25 15:00:01+08:00", True),
        ("2026-05-25 07:01+00:00", True),
        ("2026-05-26 09:00+08:00", True),
    ],
)
def test_members_pay_by_three_in_the_afternoon(at, late):
    assert deadlines.payment_due(BillingPeriod(2026, 4), RULES).is_missed(instant(at)) is late


@pytest.mark.parametrize(
    ("category", "last_day"),
    [
        (Category.INTERVENTION, "2026-08-04"),
        (Category.PRICE_MITIGATION, "2026-08-04"),
        (Category.PRICE_SUBSTITUTION, "2026-08-04"),
        (Category.OUT_OF_MERIT, "2027-06-10"),
    ],
)
def test_each_category_has_its_time_to_file(category, last_day):
    assert deadlines.filing(category, day("2026-06-10"), day("2026-07-15"), RULES).date == day(last_day)


@pytest.mark.parametrize(
    ("at", "late"),
    [
        ("2026-06-26 09:00:00+08:00", False),
        ("2026-08-04 23:59:59+08:00", False),
        ("2026-08-05 00:00:00+08:00", True),
        ("2026-08-05 07:59:00+08:00", True),
        ("2026-08-04 15:59:59+00:00", False),
        ("2026-08-04 23:59:00+00:00", True),
    ],
)
def test_a_deadline_runs_to_the_end_of_its_day_in_manila(at, late):
    assert deadlines.filing_after_statement(JUNE, day("2026-07-15"), RULES).is_missed(instant(at)) is late


def test_nothing_is_waived_while_the_timetable_stands_in_for_the_issue_date():
    deadline = deadlines.filing_after_statement(JUNE, None, RULES)
    assert (deadline.date, deadline.provisional) == (day("2026-07-31"), True)
    assert not deadline.is_missed(day("2030-01-01"))


@pytest.mark.parametrize(
    ("complied", "last_day"),
    [("2024-02-29", "2025-02-28"), ("2023-02-28", "2024-02-28"), ("2025-12-25", "2026-12-25")],
)
def test_an_out_of_merit_claim_has_a_year_even_to_a_holiday(complied, last_day):
    assert deadlines.filing_out_of_merit(day(complied), RULES).date == day(last_day)


def test_documents_are_due_in_sixty_calendar_days():
    due = deadlines.documents(day("2026-06-01"), RULES)
    assert (due.date, due.assumptions) == (day("2026-07-31"), ("A1",))


@pytest.mark.parametrize(
    ("category", "last_day", "length"),
    [
        (Category.INTERVENTION, "2026-06-22", "14 working days"),
        (Category.PRICE_SUBSTITUTION, "2026-06-22", "14 working days"),
        (Category.OUT_OF_MERIT, "2026-06-22", "14 working days"),
        (Category.PRICE_MITIGATION, "2026-07-01", "30 business days (calendar days)"),
    ],
)
def test_each_category_has_its_time_to_decide(category, last_day, length):
    deadline = deadlines.decision(category, day("2026-06-01"), RULES)
    assert (deadline.date, deadline.length) == (day(last_day), length)


def test_business_days_can_be_read_as_working_days():
    rules, monday = rules_with(change("business_days", "working")), day("2026-06-01")
    # Twelve weeks and six weeks, with a day more for each of 12 June and 21 August.
    assert deadlines.documents(monday, rules).date == day("2026-08-26")
    assert deadlines.decision(Category.PRICE_MITIGATION, monday, rules).date == day("2026-07-14")


@pytest.mark.parametrize(
    ("trading", "last_day", "clause"),
    [("2026-03-31", "2026-09-11", "ERC Order 1"), ("2026-04-01", "2026-09-21", "Amendment 1")],
)
def test_an_issuance_sets_the_time_to_decide_for_its_trading_days_only(trading, last_day, clause):
    name = "mitigation_decision_business_days"
    rules = rules_with(
        issuance(name, 10, "2026-03-01", "2026-03-31"),
        change(name, 20, "2026-06-01"),
        issuance(name, 5, "2026-08-01", "2026-09-30"),
    )
    found = deadlines.decision(Category.PRICE_MITIGATION, day("2026-09-01"), rules, trading_day=day(trading))
    assert (found.date, found.clause) == (day(last_day), clause)


def test_a_running_period_keeps_the_length_that_it_started_with():
    rules = rules_with(change("documents_business_days", 10, "2026-06-02"))
    assert deadlines.documents(day("2026-06-01"), rules).date == day("2026-07-31")
    assert deadlines.documents(day("2026-06-02"), rules).date == day("2026-06-12")


def test_a_closure_moves_a_deadline_and_is_named():
    deadline = deadlines.filing_after_statement(JUNE, day("2026-07-15"), rules_with(closed=["2026-07-24"]))
    assert deadline.date == day("2026-08-05")
    assert [each.reason for each in deadline.holidays] == ["Proclaimed"]


def test_a_deadline_warns_of_an_estimated_holiday_until_staff_rule_on_it():
    def warnings(rules):
        return deadlines.decision(Category.INTERVENTION, day("2027-03-01"), rules).warnings

    assert warnings(Rules()) == [
        "It rests on Eid al-Fitr (estimated) falling on 9 Mar 2027, which is not yet proclaimed."
    ]
    assert warnings(rules_with(closed=["2027-03-09"])) == []


def test_a_warning_passes_to_the_deadlines_counted_from_it():
    rules, february = rules_with(change("final_statement_days", 12)), BillingPeriod(2027, 2)
    (warning,) = deadlines.filing_after_statement(february, None, rules).warnings
    assert "9 Mar 2027" in warning


def test_a_claim_has_no_deadline_before_the_circular_took_effect():
    assert deadlines.documents(day("2022-08-27"), RULES).date == day("2022-10-26")
    with pytest.raises(NoRuleInForce, match=r"BSM 10\.2\.2.*26 Aug 2022"):
        deadlines.documents(day("2022-08-26"), RULES)

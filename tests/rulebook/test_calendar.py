import pytest

from rulebook.calendar import Calendar, suggested_closures
from tests.rulebook.changes import day, rules_with


@pytest.mark.parametrize(
    ("date", "reason"),
    [
        ("2026-04-01", None),
        ("2026-04-02", "Maundy Thursday"),
        ("2026-04-03", "Good Friday"),
        ("2026-04-04", "Saturday"),
        ("2026-04-05", "Sunday"),
        ("2022-12-26", "Special non-working day"),
        ("2024-07-02", "Pasig Day"),
        ("2025-07-02", None),
        ("2026-11-16", None),
    ],
)
def test_banks_close_at_weekends_and_on_public_holidays(date, reason):
    closed = Calendar().closure(day(date))
    assert (closed and closed.reason) == reason
    assert Calendar().is_working_day(day(date)) is (reason is None)


@pytest.mark.parametrize(
    ("start", "days", "end"),
    [
        pytest.param("2026-06-15", 1, "2026-06-16", id="from the day after"),
        pytest.param("2026-06-20", 1, "2026-06-22", id="from a Saturday"),
        pytest.param("2026-04-01", 1, "2026-04-06", id="over Holy Week"),
        pytest.param("2026-04-06", -2, "2026-03-31", id="back over Holy Week"),
        pytest.param("2025-12-23", 3, "2026-01-02", id="over the year's end"),
        pytest.param("2022-12-23", 1, "2022-12-27", id="over 26 December 2022"),
        pytest.param("2024-07-01", 1, "2024-07-03", id="over Pasig Day 2024"),
    ],
)
def test_a_count_passes_over_closed_days(start, days, end):
    assert Calendar().add_working_days(day(start), days).date == day(end)


def test_a_count_keeps_the_days_that_it_passed_over():
    skipped = Calendar().add_working_days(day("2026-04-01"), 1).skipped
    assert [(each.date.day, each.weekend) for each in skipped] == [
        (2, False),
        (3, False),
        (4, True),
        (5, True),
    ]


def test_staff_can_close_a_weekday_and_open_a_holiday_or_a_saturday():
    calendar = rules_with(closed=["2026-04-01"], opened=["2026-04-02", "2026-04-04"]).calendar
    assert calendar.closure(day("2026-04-01")).reason == "Proclaimed"
    assert [n for n in range(1, 7) if calendar.is_working_day(day(f"2026-04-0{n}"))] == [2, 4, 6]


@pytest.mark.parametrize(
    ("year", "dates"),
    [(2024, []), (2025, ["07-02"]), (2026, ["07-02", "11-16", "11-17", "11-18"]), (2028, [])],
)
def test_local_holidays_that_fall_on_weekdays_are_suggested(year, dates):
    assert [f"{each.date:%m-%d}" for each in suggested_closures(year)] == dates


def test_a_suggestion_counts_only_once_confirmed():
    friday = day("2026-11-13")
    assert Calendar().add_working_days(friday, 1).date == day("2026-11-16")
    assert Calendar(suggested_closures(2026)).add_working_days(friday, 1).date == day("2026-11-19")

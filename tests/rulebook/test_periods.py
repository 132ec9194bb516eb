from datetime import datetime

import pytest

from rulebook.errors import RuleError
from rulebook.periods import BillingPeriod, first_interval, last_interval, manila_date, trading_day
from tests.rulebook.changes import day

stamp = datetime.fromisoformat


@pytest.mark.parametrize(
    ("interval", "trading", "period"),
    [
        ("2026-05-26 00:00", "2026-05-25", "2026-05"),
        ("2026-05-26 00:05", "2026-05-26", "2026-06"),
        ("2026-05-25 16:05+00:00", "2026-05-26", "2026-06"),
        ("2026-12-26 00:05", "2026-12-26", "2027-01"),
        ("2024-03-01 00:00", "2024-02-29", "2024-03"),
    ],
)
def test_an_interval_is_named_by_its_end_in_manila(interval, trading, period):
    assert trading_day(stamp(interval)) == day(trading)
    assert str(BillingPeriod.containing(day(trading))) == period


def test_a_trading_day_runs_from_five_past_midnight_to_midnight():
    assert first_interval(day("2026-06-25")) == stamp("2026-06-25 00:05")
    assert last_interval(day("2026-06-25")) == stamp("2026-06-26 00:00")


@pytest.mark.parametrize(
    ("period", "span", "days"),
    [
        ("2026-06", "26 May 2026 to 25 Jun 2026", 31),
        ("2026-01", "26 Dec 2025 to 25 Jan 2026", 31),
        ("2024-03", "26 Feb 2024 to 25 Mar 2024", 29),
    ],
)
def test_a_billing_period_runs_from_the_26th_to_the_25th(period, span, days):
    assert (BillingPeriod.parse(period).span, BillingPeriod.parse(period).day_count) == (span, days)


@pytest.mark.parametrize("text", ["", "2026-13", "2026-00", "2026-6", "June", "2026-06-25"])
def test_a_malformed_period_is_refused_with_an_example(text):
    with pytest.raises(RuleError, match="like 2026-06"):
        BillingPeriod.parse(text)


def test_an_instant_without_a_zone_has_no_manila_date():
    with pytest.raises(RuleError, match="time zone"):
        manila_date(stamp("2026-06-25 23:00"))

from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

from tests.procedures.hourly_market import HOURS, SUMS, content


@pytest.fixture
def check(run):
    def check(hours=HOURS, sums=SUMS, flags=""):
        Path("hours.csv").write_bytes(content("hourly_trading", hours))
        Path("sums.csv").write_bytes(content("other_sums", sums))
        return run(f"trading-amounts hours.csv sums.csv {flags}")

    return check


def test_the_settlement_amount_is_rounded_once_and_each_hour_shows_its_working(check):
    outcome = check()
    assert outcome.out.splitlines()[1:] == [
        "2021-06,2,54999.975,8050.00,-150.00,62899.975,1000.00,250.49,63649.49"
    ]
    assert "June 2021 has 744 hours, but AGOS_G1 has 1, AGOS_L1 has 1" in outcome.err
    assert check(flags="--hours").columns(
        "gross_ex_ante_mwh", "ex_ante_mwh", "ex_ante_php", "ex_post_php"
    ) == [
        ("50.000", "20.000", "60000.00", "8000.00"),
        ("-10.500", "-2.500", "-5000.025", "50.00"),
    ]


def test_midnight_closes_the_period_before_and_each_period_is_settled_alone(check):
    hours = ["2012-12-26 00:00,G,1,1,0,10,1,5,", "2012-12-26 01:00,G,1,1,2,20,1,5,"]
    outcome = check(hours, ["2013-02,Fees,,7"])
    assert outcome.columns("billing_period", "settlement_php") == [
        ("2012-12", "10.00"),
        ("2013-01", "-20.00"),
        ("2013-02", "-7.00"),
    ]
    assert "February 2013 has other sums but no hours" in outcome.err
    assert "2 rows before the circular" in outcome.err


def test_the_largest_figures_lose_no_digit(check):
    random = Random(13)
    rows = [
        [f"{random.randrange(-(10**9) + 1, 10**9)}.{random.randrange(10**6):06}" for _ in range(7)]
        for _ in range(40)
    ]
    outcome = check(
        [f"2020-01-01 01:00,N{n:02},{','.join(row)}" for n, row in enumerate(rows)], [], "--hours"
    )
    for row, (amount,) in zip(rows, outcome.columns("trading_php"), strict=True):
        initial, target, bcq, ex_ante_price, metered, ex_post_price, rental = map(Fraction, row)
        gross = (initial + target) / 2
        assert Fraction(amount) == ex_ante_price * (gross - bcq) + ex_post_price * (metered - gross) + rental


@pytest.mark.parametrize(
    ("hours", "sums", "cause"),
    [
        (
            [*HOURS, "2021-06-26 01:00,G,1,1,0,1,1,1,"],
            [],
            "hours.csv: G at 26 Jun 2021, 01:00 is in the five-minute",
        ),
        (["2021-06-01 10:05,G,1,1,0,1,1,1,"], [], "10:05 is not on the hour"),
        (["2021-06-01 10:00,G,1,1,,1,1,1,"], [], "BCQ_MWH"),
        (HOURS, ["2021-07,Fees,1,"], "the hourly market's last period is 2021-06"),
        (HOURS, ["2021-06,Fees,,"], "“Fees” has no amount"),
        (HOURS, ["2021-06,Fees,,-5"], "OWED_BY_MEMBER_PHP"),
        ([], SUMS, "No hours were given"),
    ],
)
def test_what_cannot_be_settled_is_refused_with_its_cause(check, hours, sums, cause):
    assert cause in check(hours, sums).refusal

from pathlib import Path

import pytest

from rulebook import pieces
from tests.small_market import ROWS, as_csv

TOTALS = ("unit", "category", "intervals", "eligible_mwh", "amount_php")
BEFORE_THE_RULES = [*ROWS["constrained_on"], "2022-06-01 10:05,LUZON,BAYAN_G1,G,1"]


def test_each_unit_period_and_category_gets_its_quantity_and_amount(run, data):
    data()
    outcome = run("assess data")
    assert outcome.columns(*TOTALS) == [
        ("AGOS_G1", "out_of_merit", "2", "10.000000", "60000.00"),
        ("AGOS_G1", "price_substitution", "3", "15.000000", "90000.00"),
        ("AGOS_G2", "price_substitution", "1", "2.000000", "12000.00"),
        ("BAYAN_G1", "price_substitution", "1", "3.000000", "18000.00"),
    ]
    assert outcome.err == ""


def test_intervals_shows_the_working_of_the_units_asked_for(run, data):
    data()
    outcome = run("assess --unit agos_g2 data --intervals --unit BAYAN_G1")
    assert outcome.columns("unit", "interval", "sg_mwh", "acq_mwh", "shortfall_php") == [
        ("AGOS_G2", "2026-06-25 10:05", "2.000000", "2.000000", "12000.000000000000"),
        ("BAYAN_G1", "2026-06-25 10:05", "3.000000", "3.000000", "18000.000000000000"),
    ]


@pytest.mark.parametrize(
    ("days", "count"),
    [("--to 2026-06-24", 1), ("--from 2026-06-25 --to 2026-06-25", 6), ("--from 2026-06-26", 0)],
)
def test_from_and_to_choose_trading_days_with_both_included(run, data, days, count):
    data()
    outcome = run(f"assess data --intervals {days}")
    assert len(outcome.columns("interval")) == count
    assert ("no interval qualifies" in outcome.err) is (count == 0)


@pytest.mark.parametrize("choice", ["--unit AGOS_G2", "--from 2026-01-01"])
def test_what_is_left_out_needs_no_rule_and_draws_no_warning(run, data, choice):
    data(constrained_on=[*BEFORE_THE_RULES, "2022-06-01 10:05,LUZON,STRANGER,G,1"])
    outcome = run(f"assess data {choice}")
    assert ("AGOS_G2", "12000.00") in outcome.columns("unit", "amount_php")
    assert outcome.err == ""


def test_a_day_without_a_rule_is_refused_with_the_way_round_it(run, data):
    data(constrained_on=BEFORE_THE_RULES)
    refusal = run("assess data").refusal
    assert "1 Jun 2022" in refusal
    assert "--from" in refusal


def test_without_costs_the_amount_is_empty(run, data):
    data(costs=None)
    outcome = run("assess data --unit AGOS_G2")
    assert (outcome.columns("eligible_mwh", "amount_php"), outcome.err) == ([("2.000000", "")], "")


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"costs": ROWS["costs"][:-1]}, "no costs, so no amount, for: 2026-06 AGOS_G1 out_of_merit"),
        ({"quantities": ROWS["quantities"][1:]}, "1 incomplete interval not counted, for lack of: contract"),
        ({"capacity": [*ROWS["capacity"], "20260625,AGOS,AGOS_G1,100"]}, "left out: AGOS_G2, BAYAN_G1"),
        ({"prices": [*ROWS["prices"], "2026-06-25 12:00,LUZON,AGOS_G2,SEC,1,1"]}, "judged for: AGOS_G2"),
    ],
)
def test_a_gap_in_the_files_gets_a_warning(run, data, tables, warning):
    data(**tables)
    outcome = run("assess data")
    assert outcome.columns("unit")
    assert warning in outcome.err


def test_a_later_file_revises_an_earlier_one_and_says_so(run, data):
    data()
    Path("revised.csv").write_bytes(as_csv("quantities", ["2026-06-25 10:05,AGOS_G2,1,0,0,24"]))
    outcome = run("assess data revised.csv --unit AGOS_G2")
    assert outcome.columns("amount_php") == [("6000.00",)]
    assert outcome.err == "warning: 1 row of quantities revised by a later file.\n"


def test_a_parameters_file_applies_and_may_lie_among_the_data(run, data):
    data(quantities=["2026-06-25 10:05,AGOS_G2,4,0,0,24"])
    wider = {"name": "deviation_floor_mwh", "value": 2.0, "effective_date": "2026-06-25", "clause": "DC 1"}
    assert run("assess . --unit AGOS_G2").columns("eligible_mwh") == [("2.000000",)]
    assert run("assess . --unit AGOS_G2", parameters=[wider]).columns("eligible_mwh") == [("4.000000",)]


def test_a_day_at_a_time_gives_the_same_figures_and_warnings(run, data, monkeypatch):
    stamps = ("2026-06-25 23:55", "2026-06-26 00:00", "2026-06-26 00:05")
    data(
        prices=[*ROWS["prices"], *(f"{at},LUZON,AGOS_G2,AP,4000,24" for at in stamps)],
        quantities=[*ROWS["quantities"], *(f"{at},AGOS_G2,2,0,0,24" for at in stamps)],
    )
    whole = run("assess data")
    monkeypatch.setattr(pieces, "MOST_INTERVALS", 1)
    by_day = run("assess data")

    assert (by_day.columns(*TOTALS), by_day.err) == (whole.columns(*TOTALS), whole.err)
    assert ("2026-07", "2.000000") in by_day.columns("billing_period", "eligible_mwh")

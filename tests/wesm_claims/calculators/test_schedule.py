import pytest

from tests.small_market import ROWS

APPROVAL = "AGOS,price_substitution,2026-06,2026-09-10,102000.00"


def test_an_approval_becomes_each_customers_instalments(run, data):
    data(approvals=[APPROVAL])
    outcome = run("schedule data")
    assert outcome.columns("billed_to", "billing_period", "due_date", "instalment", "amount_php") == [
        ("CITY", "2026-10", "2026-11-25", "1", "61200.00"),
        ("COOP", "2026-10", "2026-11-25", "1", "7650.00"),
        ("COOP", "2026-11", "2026-12-28", "2", "7650.00"),
        ("COOP", "2026-12", "2027-01-25", "3", "7650.00"),
        ("COOP", "2027-01", "2027-02-25", "4", "7650.00"),
        ("OLD_RES", "2026-10", "2026-11-25", "1", "2550.00"),
        ("OLD_RES", "2026-11", "2026-12-28", "2", "2550.00"),
        ("NEW_RES", "2026-12", "2027-01-25", "3", "2550.00"),
        ("NEW_RES", "2027-01", "2027-02-25", "4", "2550.00"),
    ]
    assert outcome.err == ""


@pytest.mark.parametrize(
    ("mwh", "shown"), [("12240", ("0.005000000", "1")), ("12239.999999", ("0.005000001", "4"))]
)
def test_the_rate_impact_shown_agrees_with_the_number_of_instalments(run, data, mwh, shown):
    data(approvals=[APPROVAL], period_totals=[f"2026-10,CITY,{mwh}"])
    assert run("schedule data").columns("rate_impact_php_per_kwh", "instalments")[0] == shown


def test_days_outside_the_approved_periods_need_no_rule(run, data):
    data(approvals=[APPROVAL], constrained_on=[*ROWS["constrained_on"], "2022-06-01 10:05,LUZON,AGOS_G1,G,1"])
    assert len(run("schedule data").columns("customer")) == 9


def test_an_approval_of_nothing_has_no_lines(run, data):
    data(approvals=["AGOS,intervention,2026-06,2026-09-10,0"])
    assert run("schedule data").columns("customer") == []


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"period_totals": None}, "provisional, until every customer's total for 2026-10"),
        ({"consumption": ROWS["consumption"][:6]}, "shared without 2 intervals"),
        ({"quantities": ROWS["quantities"][1:]}, "2026-06: 1 incomplete interval"),
        ({"approvals": [APPROVAL.replace(".00", ".01")]}, "102,000.01 approved is more than the 102,000.00"),
        ({"approvals": [APPROVAL.replace("2026-09", "2025-09")]}, "before its period began"),
    ],
)
def test_a_schedule_on_doubtful_ground_gets_a_warning(run, data, tables, warning):
    data(**{"approvals": [APPROVAL]} | tables)
    outcome = run("schedule data")
    assert outcome.columns("customer")
    assert warning in outcome.err


@pytest.mark.parametrize(
    ("tables", "options", "reason"),
    [
        ({"approvals": None}, "", "No approvals were given"),
        ({"consumption": None}, "", "no consumption is given"),
        ({"quantities": None}, "", "no interval with an eligible quantity"),
        ({"approvals": [APPROVAL.replace("AGOS", "NOBODY")]}, "", "NOBODY price_substitution 2026-06"),
        ({}, "--from 2026-06-26", "which --from and --to leave out"),
    ],
)
def test_an_approval_that_cannot_be_shared_is_refused(run, data, tables, options, reason):
    data(**{"approvals": [APPROVAL]} | tables)
    assert reason in run(f"schedule data {options}").refusal

from decimal import Decimal

import pytest

from rulebook import wording
from rulebook.explanation import explain
from tests.rulebook.changes import change, issuance, rules_with
from tests.rulebook.markets import Market


def steps(market, *changes):
    row = market.interval(*changes)
    return explain(row, rules_with(*changes).on(row["trading_day"]))


def test_every_step_shows_its_numbers_its_clause_and_our_readings():
    market = Market().schedule(60, "PSM", -1000).listed().meter(6, bcq=1, asie="0.5").costs()
    assert [(each.working, each.clause, each.assumptions) for each in steps(market)] == [
        ("Price substitution: pricing flag PSM; on the constrained-on list.", "BSM 10.1.1(c)", ()),
        ("SG = (IL + DT) / 24 = (60 + 60) / 24 = 5 MWh. DT is the schedule.", "BSM 10.3.3(c)", ("A4",)),
        ("SG + max(1, 1.5% × SG) = 6 MWh. GESQ of 6 MWh is within it.", "BSM 10.3.2", ()),
        ("ACQ = GESQ − BCQ − ASIE = 6 − 1 − 0.5 = 4.5 MWh.", "BSM 10.3.2(a)", ()),
        (
            (
                "ACQ × (fuel + variable O&M − published LMP) = 4.5 × (9,500 + 500 − (-1,000)) "
                "= 49,500.00 pesos, not yet rounded."
            ),
            "BSM 10.1.1",
            ("A7",),
        ),
    ]


def test_a_displaced_discrepancy_a_node_adjustment_and_a_negative_quantity_are_explained():
    market = Market().schedule(0, "PSM").listed().instruct(60, discrepancy=True).meter(9, bcq=5)
    why, sg, deviation, quantity = steps(market.unit(system="SITE").snapshot("N1", 90).snapshot("P1", 100))
    assert "validated discrepancy MOT RAISE. It also has an out-of-merit instruction" in why.working
    assert "/ 24 × 90 / 100 = 4.5 MWh. DT is the System Operator's instruction." in sg.working
    assert sg.clause == "BSM 10.3.3(c), 10.3.4"
    assert deviation.working.endswith("is above it, so SG counts instead.")
    assert quantity.working == "ACQ = SG − BCQ − ASIE = 4.5 − 5 − 0 = -0.5 MWh, which counts as zero."
    assert (quantity.clause, quantity.assumptions) == ("BSM 10.3.2(b)", ("A6",))


def test_a_must_run_interval_skips_the_schedule():
    found = steps(Market().schedule().instruct(12, "THERMAL LIMITS").meter(9))
    assert [(each.clause, each.assumptions) for each in found] == [
        ("BSM 10.1.1(b)", ()),
        ("BSM 10.3.1", ("A5",)),
    ]


def test_changed_rules_are_cited_in_place_of_the_manual():
    order = issuance("mitigation_ramp_start", "target", "2026-06-01", "2026-06-30")
    market = Market().unit("OIL").schedule(60, "SEC").meter().costs(category="price_mitigation")
    why, sg, *_, amount = steps(market, order, change("amount_floor", "interval"))
    assert (why.assumptions, sg.clause, amount.clause) == (("A2",), "ERC Order 1", "Amendment 1")
    assert sg.working.startswith("SG = (DT + DT) / 24")
    assert "not below zero" in amount.working


def test_an_incomplete_interval_says_what_it_lacks():
    assert steps(Market().substituted(None))[-1].working == "It lacks: metered quantity. It adds nothing."


@pytest.mark.parametrize(
    ("amount", "text"), [("1234.5", "₱1,234.50"), ("-12", "-₱12.00"), ("0.125", "₱0.13"), ("-0.001", "₱0.00")]
)
def test_pesos_are_written_as_they_are_rounded(amount, text):
    assert wording.pesos(Decimal(amount)) == text

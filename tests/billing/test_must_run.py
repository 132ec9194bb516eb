"""AGOS_G1 is owed 30,000 for a must-run interval on 24 June, and for a constrain-on one on the 25th."""

from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from billing.models import Allocation
from billing.queries.reserve_comparison import compare
from market.queries.rules import current_rules
from rulebook.categories import Category
from rulebook.must_run import must_run_part
from rulebook.periods import BillingPeriod
from tests.billing.reserve_market import set_parameter
from tests.fixtures import DECIDED_AT, import_rows, notice_of

RIVAL_READING = ["2026-06-24 18:00,BAYAN_G1,15,0,0,180"]


def approve(steps, **more):
    import_rows(
        instructions=["2026-06-24 18:00,CLUZ,AGOS_G1,60,SYSTEM VOLTAGE,SO INSTRUCTION"],
        prices=["2026-06-24 18:00,LUZON,BAYAN_G1,OK,4000,180"],
        **more,
    )
    claim = steps.validating(steps.filed(steps.draft(Category.OUT_OF_MERIT)))
    return steps.decided(steps.recommended(claim))


def latest_shares():
    return {each.customer.code: each.amount_php for each in Allocation.objects.last().shares.all()}


def test_generators_share_only_the_must_run_part_and_only_once_all_are_metered(steps, books, people, client):
    set_parameter(people, since=DECIDED_AT.date())
    claim = approve(steps)
    assert Allocation.objects.get().waiting_for.startswith("A meter reading is missing for BAYAN_G1")

    import_rows(at=DECIDED_AT, quantities=RIVAL_READING)
    # 250 a MWh over the pool's 120, and 300 a MWh over the 100 consumed in the other interval.
    assert latest_shares() == {"AGOS": 1250, "BAYAN": 3750, "CITY": 33000, "COOP": 16500, "PEÑA_MALL": 5500}
    books.bill("2026-10")
    assert books.balances()["BAYAN"] == 3750
    assert "Generators, under a draft circular" in notice_of("claimant_statement")
    assert "BAYAN" not in notice_of("claimant_statement")
    assert "must-run part of ₱30,000.00" in notice_of("charges", recipient_code="BAYAN")
    client.force_login(people.rival)
    share = Allocation.objects.get().shares.get(customer__code="BAYAN")
    assert "₱30,000.00 × 15 / 120" in client.get(f"/charges/shares/{share.pk}/").text

    books.correct(claim, "30000")
    assert latest_shares()["BAYAN"] == -1875


def test_a_claim_approved_before_the_policy_stays_with_customers_through_its_corrections(
    steps, books, people
):
    claim = approve(steps, quantities=RIVAL_READING)
    books.bill("2026-10")
    generators, customers, _ = compare(BillingPeriod(2026, 6), current_rules()).groups
    assert (generators.would_php, customers.today_php, customers.would_php) == (5000, 30000, 25000)

    set_parameter(people, since=date(2026, 1, 1), at=books.at)
    books.correct(claim, "50000")
    assert latest_shares() == {"CITY": -6000, "COOP": -3000, "PEÑA_MALL": -1000}
    books.correct(claim, "60000")
    assert latest_shares() == {"CITY": 6000, "COOP": 3000, "PEÑA_MALL": 1000}


@pytest.mark.parametrize(
    ("shortfalls", "assessed", "part"),
    [((30, 10), 40, "75.00"), ((-5, 10), 5, "0.00"), ((-5, -5), 7, "20.00"), ((0, 0), 0, "20.00")],
)
def test_an_amount_divides_by_shortfall_or_without_one_by_energy(shortfalls, assessed, part):
    working = pl.DataFrame(
        {
            "resource": "A",
            "ground": ["must_run", "constrain_on"],
            "shortfall_php": shortfalls,
            "acq_mwh": [1, 4],
        }
    )
    assert must_run_part(Decimal(100), working, {"A": Decimal(assessed)}) == Decimal(part)

from decimal import Decimal

import pytest

from tests.rulebook.changes import change
from tests.rulebook.markets import Market

LATER = "2026-06-10 10:10"


def pesos(market, *changes):
    return market.amounts(*changes)["amount_php"].item()


@pytest.mark.parametrize(("lmp", "amount"), [(4000, 30000), (-1000, 55000), (10000, 0), (15000, 0)])
def test_the_amount_is_the_cost_that_the_price_left_unpaid(lmp, amount):
    assert pesos(Market().substituted(5, lmp=lmp).costs(9500, 500)) == amount


def test_a_settlement_price_even_of_zero_replaces_the_published_one():
    assert pesos(Market().schedule(60, "PSM").listed().meter(5, price=0).costs()) == 50000


@pytest.mark.parametrize(("gesq", "lmp", "amount"), [(5, 4000, 31200), (0, 4000, 0), (5, 10200, 200)])
def test_start_up_and_shut_down_are_added_once_if_any_quantity_is_eligible(gesq, lmp, amount):
    market = Market().substituted(gesq, lmp=lmp).substituted(0, interval=LATER)
    assert pesos(market.costs(startup_php=1000, shutdown_php=200)) == amount


def test_a_profitable_interval_offsets_the_others_unless_the_floor_is_in_each_interval():
    market = Market().substituted(5, lmp=4000).substituted(5, lmp=12000, interval=LATER).costs()
    assert pesos(market) == 20000
    assert pesos(market, change("amount_floor", "interval")) == 30000


@pytest.mark.parametrize(("fuel", "amount"), [("0.002499", "0.00"), ("0.0025", "0.01"), ("0.0125", "0.03")])
def test_the_amount_is_rounded_half_up_once_at_the_end(fuel, amount):
    market = Market().substituted(1, lmp=0).substituted(1, lmp=0, interval=LATER).costs(fuel, 0)
    assert pesos(market) == Decimal(amount)


def test_an_incomplete_interval_is_counted_but_adds_nothing():
    amounts = Market().substituted(5).substituted(None, interval=LATER).costs().amounts()
    assert amounts.select("intervals", "incomplete_intervals", "eligible_mwh", "amount_php").rows() == [
        (2, 1, 5, 30000)
    ]


def test_without_costs_there_is_no_amount_rather_than_zero():
    assert pesos(Market().substituted().costs(period="2026-05")) is None

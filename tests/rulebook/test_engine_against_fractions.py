from fractions import Fraction
from random import Random

from hypothesis import given, settings
from hypothesis import strategies as st

from rulebook.amount import unit_amounts
from rulebook.categories import Category
from rulebook.explanation import explain
from rulebook.parameters import ParameterBook, Version
from tests.rulebook.plain_rules import Interval, PlainRules
from tests.rulebook.random_markets import random_market


def as_interval(row):
    figures = () if row["missing"] else (row["sg_mwh"], row["acq_mwh"], row["price"])
    exact = (None if each is None else Fraction(each) for each in figures)
    return Interval(row["claimant"], row["period"], row["category"], *exact)


# A market is 144 intervals grown from one seed: a query costs the same for many rows as for one.
@settings(max_examples=15)
@given(seed=st.integers(0, 2**32))
def test_the_engine_equals_plain_fractions_on_random_markets(seed):
    market, changes = random_market(Random(seed))
    plain = PlainRules(market.rows, changes)
    book = ParameterBook(Version(*each, clause="Amendment 1") for each in changes)

    working = market.working(*book.changes)
    amounts = unit_amounts(working, market.frame("costs"), book)

    rows, expected = working.to_dicts(), plain.intervals()
    assert len(rows) == len(expected)
    assert {(row["resource"], row["interval"]): as_interval(row) for row in rows} == expected
    assert all(row["acq_mwh"] is None for row in rows if row["missing"])
    assert all(explain(row, book.on(row["trading_day"])) for row in rows)
    key = ("claimant", "resource", "period", "category")
    totals = amounts.select(*key, "intervals", "incomplete_intervals", "eligible_mwh", "amount_php").rows()
    assert {row[:4]: row[4:] for row in totals} == plain.amounts()


def test_the_random_markets_reach_the_hard_cases():
    rows = [row for seed in range(4) for row in random_market(Random(seed))[0].working().to_dicts()]
    worked = [row for row in rows if not row["missing"] and row["sg_mwh"] is not None]
    local = [row for row in worked if not row["system"]]

    assert {row["category"] for row in worked} == set(Category)
    assert any(row["gesq_mwh"] == row["sg_mwh"] + row["allowed_mwh"] for row in worked)
    assert any((row["ramp_start_mw"] + row["target_mw"]) * 10**6 % 24 == 12 for row in local)
    assert any(row["sg_mwh"] < 0 for row in worked)
    assert any(row["acq_mwh"] > 10**8 for row in worked)
    assert any(row["discrepancy"] and row["system"] for row in worked)
    assert len({name for row in rows if row["missing"] for name in row["missing"].split(", ")}) == 10

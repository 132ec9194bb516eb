from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from benchmarks import plain_decimal
from market.models import DataImport
from market.queries.stored_data import StoredData, days_of
from market.queries.whole_market import market_amounts
from market.queries.workings import period_working
from rulebook import pieces
from rulebook.amount import unit_amounts
from rulebook.parameters import ParameterBook, Version
from rulebook.periods import BillingPeriod
from tests.fixtures import import_rows

JUNE, JULY = BillingPeriod(2026, 6), BillingPeriod(2026, 7)
# The interval before each midnight, the one that ends on it, and the one after. June ends on the 25th.
STAMPS = [
    stamp
    for day in (23, 24, 25, 26)
    for stamp in (f"2026-06-{day} 23:55", f"2026-06-{day + 1} 00:00", f"2026-06-{day + 1} 00:05")
]
# Each day's shortfall ends in a part of a centavo, so rounding by the day would show.
SUSPENSION = {
    "capacity": [
        "20260601,AGOS,G1,100",
        "20260601,AGOS,G2,100",
        "20260625,AGOS,G1,100",
        "20260625,BAYAN,G2,100",
    ],
    "prices": [
        f"{at},LUZON,{unit},AP,{(4000, 12000, 3000)[n % 3]}.0013,{12 * (n + 1)}"
        for n, at in enumerate(STAMPS)
        for unit in ("G1", "G2", "LOAD")
    ],
    "instructions": ["2026-06-26 00:00,LUZON,G2,7,MARKET INTERVENTION/SUSPENSION,SO INSTRUCTION"],
    "quantities": [f"{at},{unit},50,0.1,0,0" for at in STAMPS for unit in ("G1", "G2")],
    "costs": [
        f"{period},{unit},intervention,9500,500,100,0" for period in (JUNE, JULY) for unit in ("G1", "G2")
    ],
}


@pytest.mark.django_db
def test_a_day_at_a_time_equals_the_whole_across_midnights_and_the_periods_end(monkeypatch):
    import_rows(**SUSPENSION)
    import_rows(prices=["2026-06-25 00:00,LUZON,G1,AP,4000,33"])
    monkeypatch.setattr(pieces, "MOST_INTERVALS", 1)
    stored = StoredData()
    book = ParameterBook([Version("amount_floor", "interval", date(2026, 6, 25), "Amendment 1")])

    for period, days, incomplete in ((JUNE, 3, 6), (JULY, 2, 2)):
        costs = stored.rows("costs", [period.end_date])
        amounts = market_amounts(stored, period, book)

        assert len(list(stored.pieces(period))) == days
        assert amounts.equals(unit_amounts(period_working(stored, period, book).intervals, costs, book))
        plain = plain_decimal.assess(stored.market(days_of(period)), costs, book, days_of(period))
        assert amounts.select(plain_decimal.COLUMNS).rows() == plain
        assert amounts["amount_php"].min() > 0
        # Only at 23:55 is there no dispatch target before.
        assert amounts["incomplete_intervals"].sum() == incomplete
    assert market_amounts(stored, JUNE, book, only=["G1"])["resource"].to_list() == ["G1"]
    assert market_amounts(stored, BillingPeriod(2026, 1), book).is_empty()


def test_a_reading_keeps_an_import_that_is_withdrawn_meanwhile_and_the_next_one_drops_it(market):
    def eligible(stored):
        working = period_working(stored, JUNE, ParameterBook(), owner="BAYAN")
        return working.intervals.select(pl.sum("acq_mwh")).item(), working.imports

    mistake = import_rows(quantities=["2026-06-25 10:05,BAYAN_G1,1,0,0,36"])
    before = StoredData()
    DataImport.objects.filter(pk=mistake.pk).update(state=DataImport.State.WITHDRAWN)

    mwh, used = eligible(before)
    assert (mwh, eligible(StoredData())[0], eligible(StoredData(used))[0]) == (Decimal(1), 3, 1)

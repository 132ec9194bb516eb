from decimal import Decimal

import polars as pl
import pytest

from rulebook.periods import BillingPeriod, first_interval, last_interval
from rulebook.shares import PeriodTotals, share_basis, whole_period_totals
from tests.rulebook.changes import change, day, rules_with
from tests.rulebook.markets import Market


def basis(*changes):
    """Two units run at 10:05 and one at 10:10 and 10:20; at 10:15 nothing is eligible."""
    market = Market().register("2022-01-01", resource="G2").substituted(resource="G2")
    for minute, gesq in (("05", 5), ("10", 5), ("15", 0), ("20", 5)):
        market.substituted(gesq, interval=f"2026-06-10 10:{minute}")
    for minute, region, customer, mwh in [
        ("05", "LUZON", "CITY", 60),
        ("10", "LUZON", "CITY", 40),
        ("15", "LUZON", "CITY", 999),
        ("05", "LUZON", "SOLAR_MALL", -8),
        ("10", "LUZON", "SOLAR_MALL", 3),
        ("05", "LUZON", "IDLE", 0),
        ("05", "VISAYAS", "ISLAND", 25),
    ]:
        market.add(
            "consumption", interval=f"2026-06-10 10:{minute}", region=region, customer=customer, gesq_mwh=mwh
        )
    return share_basis(
        market.working(), market.frame("consumption"), rules_with(*changes).on(day("2026-09-01"))
    )


def test_customers_share_by_what_they_consumed_where_and_when_the_claim_had_a_quantity():
    found = basis()
    assert found.consumption_mwh == {"CITY": 100, "SOLAR_MALL": 3}
    assert [stamp.minute for stamp in found.without_readings["interval"]] == [20]


def test_customers_of_all_regions_can_be_made_to_share():
    assert basis(change("share_regions", "all")).consumption_mwh == {
        "CITY": 100,
        "SOLAR_MALL": 3,
        "ISLAND": 25,
    }


def test_a_total_is_summed_only_from_a_whole_period_of_readings():
    stamps = pl.datetime_range(
        first_interval(day("2026-05-26")), last_interval(day("2026-06-25")), "5m", eager=True
    )
    readings = pl.DataFrame({"interval": stamps}).with_columns(
        region=pl.lit("LUZON"), customer=pl.lit("CITY"), gesq_mwh=pl.lit(Decimal("0.5"))
    )
    assert whole_period_totals(readings).rows() == [("2026-06", "CITY", 31 * 144)]
    assert whole_period_totals(readings.head(-1)).is_empty()


@pytest.mark.parametrize(
    ("month", "mwh", "provisional"),
    [(4, None, True), (5, 50, False), (6, 50, True), (7, 71, False), (9, 71, True)],
)
def test_the_latest_earlier_total_stands_in_until_the_period_has_its_own(month, mwh, provisional):
    summed = pl.DataFrame({"period": ["2026-05", "2026-07"], "customer": "CITY", "gesq_mwh": [50, 70]})
    given = pl.DataFrame({"period": ["2026-07"], "customer": "CITY", "gesq_mwh": [71]})
    total = PeriodTotals(summed, given).of("CITY", BillingPeriod(2026, month))
    assert (total.mwh, total.provisional) == (mwh, provisional)

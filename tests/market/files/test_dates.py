from datetime import date

import pytest

from tests.market.files.samples import APPROVALS, MEMBERSHIPS, TOTALS, at, lines, places, stamped

OUTAGES = "QUARTER,RESOURCE_NAME,FORCED_OUTAGE_HOURS,SERVICE_HOURS"
SPELLINGS = {
    "2026-03-04 14:05": [
        "2026-03-04T14:05:00",
        "2026-03-04T06:05:00Z",
        "2026-03-04T14:05:00.000+08:00",
        "2026-03-04 01:05-0500",
        "2026/3/4 14:05",
        "3/4/2026 2:05:00 PM",
        "03/04/26 2:05\u202fp.m.",
        "4 Mar 2026 14:05",
        "04-MAR-26 14:05",
        "04Mar2026 14:05",
        "Wednesday, March 4th, 2026 at 2:05 PM",
        "202603041405",
        "46085.586805555555",
        "46085,58681",
        "2026-03-04 14:04:59.997",
    ],
    "2026-03-05 00:00": ["2026-03-04 24:00", "3/5/2026", "3/5/2026 12:00 AM", "46086", "2026-03-04T16:00Z"],
    "2026-03-04 12:00": ["3/4/2026 12:00:00 PM", "3/4/2026 12 PM"],
}
NOT_STAMPS = [
    "14:05",
    "2026-02-30 10:05",
    "2026-03-04 24:05",
    "3/4/2026 13:05 AM",
    "13/13/2026 10:05",
    "1926-03-04 10:05",
    "2026-03-04 10:05 EST",
    "2026-03-04 10:05-10:10 x",
    "2026-03",
    "12",
]


@pytest.mark.parametrize(("meant", "spellings"), SPELLINGS.items())
def test_a_stamp_is_read_in_manila_time_however_it_is_spelt(read, meant, spellings):
    table = read(stamped(*spellings))
    assert table.frame["interval"].to_list() == [at(meant)] * len(spellings)
    assert table.notices == ()


def test_what_is_not_a_stamp_is_refused(refuse):
    assert [fault.value for fault in refuse(stamped(*NOT_STAMPS)).faults] == NOT_STAMPS


@pytest.mark.parametrize("stamp", ["2026-03-04 10:07", "2026-03-04 10:05:01", "46085.587"])
def test_a_stamp_off_the_grid_is_refused(refuse, stamp):
    refused = refuse(stamped("2026-03-04 10:05", stamp))
    assert places(refused) == [(3, "TIME_INTERVAL", stamp)]
    assert "five-minute grid" in refused.faults[0].problem


def test_a_file_that_can_only_be_day_first_is_read_so_with_a_notice(read):
    table = read(stamped("04/03/2026 10:05", "25/03/2026 10:05"))
    assert table.frame["interval"].to_list() == [at("2026-03-04 10:05"), at("2026-03-25 10:05")]
    assert table.notices == ('Dates were read day first, because "25/03/2026 10:05" cannot be month first.',)


def test_a_file_that_mixes_both_orders_is_refused_at_the_odd_ones_out(refuse):
    refused = refuse(stamped("03/24/2026 10:05", "25/03/2026 10:05", "03/26/2026 10:05"))
    assert places(refused) == [(3, "TIME_INTERVAL", "25/03/2026 10:05")]


@pytest.mark.parametrize(
    ("stamp", "meant"), [("04.03.2026 10:05", "2026-03-04"), ("04-03-2026 10:05", "2026-04-03")]
)
def test_a_doubtful_date_without_slashes_is_read_with_a_notice(read, stamp, meant):
    table = read(stamped(stamp))
    assert table.frame["interval"][0] == at(f"{meant} 10:05")
    assert "Check that this is meant" in table.notices[0]


def test_one_column_settles_the_order_for_another(read):
    table = read(lines(MEMBERSHIPS, "MALL,A,01/02/2026,25/06/2026"))
    assert table.frame["from_date"][0] == date(2026, 2, 1)


@pytest.mark.parametrize("end", ["2026-06-25 24:00", "2026-06-25 23:59:59.999", "2026-06-24T16:00Z"])
def test_a_date_with_a_time_is_its_day_in_manila(read, end):
    assert read(lines(MEMBERSHIPS, f"MALL,A,2026-01-01,{end}")).frame["to_date"][0] == date(2026, 6, 25)


def test_a_period_that_excel_turned_into_a_date_still_works(read):
    spellings = [
        "2026-06",
        "2026/6",
        "202606",
        "06/2026",
        "Jun-26",
        "June 2026",
        "6/1/2026",
        "2026-06-01",
        "46174",
    ]
    table = read(lines(TOTALS, *(f"{period},C{n},1" for n, period in enumerate(spellings))))
    assert table.frame["period"].to_list() == ["2026-06"] * len(spellings)


def test_a_period_saved_day_first_shows_the_order_of_the_other_dates(read):
    table = read(lines(APPROVALS, "A,intervention,01/06/2026,10/08/2026,5"))
    assert table.frame["period", "approved_date"].rows() == [("2026-06", date(2026, 8, 10))]


@pytest.mark.parametrize("period", ["2026-05-26", "26-Jun", "Jun-01", "2026-13", "2026.1", "2026"])
def test_a_period_that_could_mean_two_months_or_none_is_refused(refuse, period):
    assert places(refuse(lines(TOTALS, f"{period},A,1"))) == [(2, "BILLING_PERIOD", period)]


def test_a_quarter_is_read_however_it_is_spelt(read, refuse):
    table = read(lines(OUTAGES, "2026q1,A,1,2", "Q1 2026,B,1,2", "1Q26,C,1,2"))
    assert table.frame["quarter"].to_list() == ["2026-Q1"] * 3
    assert places(refuse(lines(OUTAGES, "2026-Q5,A,1,2"))) == [(2, "QUARTER", "2026-Q5")]

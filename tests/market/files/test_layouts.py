from datetime import date
from decimal import Decimal

import pytest

from market.files import LAYOUTS, Summary, latest, summarise, template_csv, template_xlsx
from tests.market.files.samples import (
    COSTS,
    INSTRUCTIONS,
    PRICES,
    QUANTITIES,
    TOTALS,
    at,
    lines,
    places,
    rows_of,
)

STAMP = at("2026-03-14 10:05")
EXAMPLES = {
    "prices": (
        "3/14/2026 10:05:00 AM,LUZON,tala_g01,PSM,-12.5,",
        (STAMP, "LUZON", "TALA_G01", "PSM", -12.5, None),
    ),
    "constrained_on": ("3/14/2026 10:05,CVIS,TALA,G,9000", (STAMP, "VISAYAS", "TALA", "G", 9000)),
    "instructions": (
        "03/14/2026 10:05,CMIN,TALA,7,mot_raise,Discrepancy reported by TP",
        (STAMP, "MINDANAO", "TALA", 7, "MOT RAISE", "DISCREPANCY REPORTED BY TP", True),
    ),
    "capacity": ("20260314,SINAG,TALA,40", (date(2026, 3, 14), "SINAG", "TALA", 40)),
    "dispatch_report": (
        'TALA,"LOWER  LOAD",03/14/2026 3:24:00 PM,80,65,,"Lower, then hold."',
        ("TALA", "LOWER LOAD", at("2026-03-14 15:24"), 80, 65, None, "Lower, then hold."),
    ),
    "quantities": ("2026-03-14 10:05,TALA,6,1,,60,4000", (STAMP, "TALA", 6, 1, None, 60, 4000)),
    "snapshots": ("2026-03-14 10:05,site a,p1,node,19", (STAMP, "SITE_A", "P1", "NODE", 19)),
    "units": ("TALA, oil , ", ("TALA", "OIL", None)),
    "costs": (
        "2026-03,TALA,Out of merit,9500,500,,0",
        ("2026-03", "TALA", "out_of_merit", 9500, 500, None, 0),
    ),
    "consumption": ("2026-03-14 10:05,Luzon,COOP,-2", (STAMP, "LUZON", "COOP", -2)),
    "period_totals": ("2026-03,COOP,12000", ("2026-03", "COOP", 12000)),
    "memberships": ("MALL,SUPPLIER,2026-03-14,", ("MALL", "SUPPLIER", date(2026, 3, 14), None)),
    "approvals": (
        "SINAG,INTERVENTION,2026-03,2026-05-12,999999999999.99",
        ("SINAG", "intervention", "2026-03", date(2026, 5, 12), Decimal("999999999999.99")),
    ),
    "payments": ("2026-05-12,coop,12.50,Ref 0007", (date(2026, 5, 12), "COOP", Decimal("12.5"), "Ref 0007")),
    "opening": (
        "Old 7,SINAG,INTERVENTION,2026-03,2026-05-12,COOP,400,2026-06,4,",
        ("Old 7", "SINAG", "intervention", "2026-03", date(2026, 5, 12), "COOP", 400, "2026-06", 4, None),
    ),
    "hourly_trading": (
        "2021-03-14 10:00,tala,40,50,-30,3000,44.5,3100,",
        (at("2021-03-14 10:00"), "TALA", 40, 50, -30, 3000, 44.5, 3100, None),
    ),
    "other_sums": ("2021-03,Market fees,,12.50", ("2021-03", "Market fees", None, 12.5)),
    "reserve_costs": (
        "2026-03,Black start,CLUZ,TALA,12.50,,,",
        ("2026-03", "black_start", "LUZON", "TALA", 12.5, None, None, None),
    ),
    "outage_hours": ("2026-Q1,TALA,16,1265", ("2026-Q1", "TALA", 16, 1265)),
    "participants": ('peña mall,"Peña Mall, Inc.",', ("PEÑA_MALL", "Peña Mall, Inc.", None)),
    "holidays": ("2 Jul 2026,closed,Pasig Day", (date(2026, 7, 2), "CLOSED", "Pasig Day")),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_is_recognised_from_its_header_and_read_to_its_schema(read, name):
    line, expected = EXAMPLES[name]
    table = read(template_csv(LAYOUTS[name]) + lines(line).encode(), "anything.txt")
    assert (table.layout.name, table.file, table.member, table.notices) == (name, "anything.txt", "", ())
    assert table.frame.schema == table.layout.empty().schema
    assert table.frame.rows() == [(*expected, "anything.txt")]


def test_the_columns_of_a_register_are_only_extras_beside_those_of_market_data(read):
    registers = [name for name, layout in LAYOUTS.items() if layout.yields]
    assert registers
    for register in registers:
        for name in LAYOUTS.keys() - registers:
            header = [column.heading for each in (register, name) for column in LAYOUTS[each].columns]
            assert read(lines(",".join(header))).layout.name == name


@pytest.mark.parametrize("template", [template_csv, template_xlsx])
@pytest.mark.parametrize("name", [name for name, layout in LAYOUTS.items() if not layout.published])
def test_a_template_reads_back_as_its_layout_with_no_rows(read, template, name):
    table = read(template(LAYOUTS[name]))
    assert (table.layout.name, table.frame.schema) == (name, LAYOUTS[name].empty().schema)
    assert summarise(table) == Summary(0, 0, None, None)


def test_a_published_file_has_trailing_commas_an_eof_line_and_midnight_as_a_bare_date(read):
    rows = [
        f"{PRICES},LMP_SMP,",
        "3/15/2026,LUZON,A,OK,1,2,3,",
        "3/14/2026 11:55:00 PM,LUZON,A,OK,1,2,3,",
        "EOF",
    ]
    table = read(lines(*rows).replace("\n", "\r\n"))
    assert summarise(table) == Summary(2, 1, at("2026-03-14 23:55"), at("2026-03-15 00:00"))


@pytest.mark.parametrize("ending", ["EOF\r\n", "EOF,,,,,\r\n", "EOF", ""])
def test_a_published_file_may_have_no_rows(read, ending):
    assert rows_of(read(f"{INSTRUCTIONS}\r\n{ending}")) == []


def test_inactive_resources_are_not_rows_even_in_files_joined_end_to_end(read):
    header = "TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,MAXIMUM_CAPACITY,"
    day = lines(header, "{},SINAG,TALA,40,", "RESOURCE_INACTIVE,,,,", "OLD,9", "EOF")
    assert read(day.format(20260314) + day.format(20260315)).frame["day", "resource"].rows() == [
        (date(2026, 3, 14), "TALA"),
        (date(2026, 3, 15), "TALA"),
    ]


def test_an_unknown_flag_is_kept_and_reported(read):
    table = read(lines(PRICES, "2026-03-14 10:05,LUZON,A,pen,1,2"))
    assert table.frame["flag"].to_list() == ["PEN"]
    assert "Unknown PRICING_FLAG: PEN" in table.notices[0]


def test_an_unknown_category_and_a_remark_that_is_nearly_a_discrepancy_are_reported(read):
    table = read(lines(INSTRUCTIONS, "2026-03-14 10:05,CLUZ,A,5,MOT LOWER,DISCREPANCY REPORTED"))
    assert table.frame["category", "discrepancy"].rows() == [("MOT LOWER", False)]
    assert "Unknown CATEGORY: MOT LOWER" in table.notices[0]
    assert "not taken for it: DISCREPANCY REPORTED." in table.notices[1]


def test_an_unknown_region_is_refused_with_the_choices(refuse):
    refused = refuse(lines(PRICES, "2026-03-14 10:05,PALAWAN,A,OK,1,2"))
    assert places(refused) == [(2, "REGION_NAME", "PALAWAN")]
    assert refused.faults[0].remedy == "Use one of: LUZON, VISAYAS, MINDANAO."


@pytest.mark.parametrize("code", ["COOP.", "<B>COOP</B>", "ÌÓÐÓ", "1.23E+08", "TOTAL"])
def test_a_code_that_would_match_nothing_is_reported(read, code):
    assert f"Unusual CUSTOMER: {code}." in read(lines(TOTALS, f"2026-03,{code},1")).notices[0]


@pytest.mark.parametrize("code", ["", " ", "#N/A", "A\x1bB", "A\tB", "A" * 101])
def test_a_code_that_is_empty_or_broken_is_refused(refuse, code):
    assert [(f.row, f.column) for f in refuse(lines(TOTALS, f"2026-03,{code},1")).faults] == [(2, "CUSTOMER")]


def test_a_missing_column_is_named_with_the_nearest_layout(refuse):
    (fault,) = refuse(lines("Sinag Power", QUANTITIES.replace(",ASIE_MWH", ""))).faults
    assert (fault.row, fault.column) == (2, "ASIE_MWH")
    assert "nearest is quantities" in fault.problem


def test_costs_with_a_misnamed_column_are_not_taken_for_a_list_of_units(refuse):
    assert refuse(lines(COSTS.replace("FUEL_PHP_PER_MWH", "FUEL"))).faults[0].column == "FUEL_PHP_PER_MWH"


def test_a_column_given_twice_is_refused(refuse):
    assert places(refuse(lines(f"{TOTALS},gesq mwh", "2026-03,A,1,2"))) == [(1, "gesq mwh", "")]


def test_a_header_that_fits_two_layouts_equally_is_refused(refuse):
    assert "two layouts" in str(
        refuse(lines("TIME_INTERVAL,REGION,CUSTOMER,GESQ_MWH,DIRECT_MEMBER,FROM_DATE,TO_DATE"))
    )


def test_a_column_that_may_be_a_misspelt_optional_one_is_reported(read):
    table = read(lines(f"{QUANTITIES},PRICE", "2026-03-14 10:05,A,1,0,0,12,4000"))
    assert table.frame["price"].to_list() == [None]
    assert "ignored: PRICE. If one is meant as PRICE_PHP_PER_MWH" in table.notices[0]


def buyers(headings, *cells):
    return lines(
        QUANTITIES.replace("BCQ_MWH", headings),
        *(f"2026-03-14 10:05,U{n},9,{c},0,12" for n, c in enumerate(cells)),
    )


def test_buyers_columns_are_summed_and_an_empty_one_is_not_zero(read):
    table = read(buyers("BCQ_MWH_COOP,bcq mwh mall", "0.1,0.2", "1,"))
    assert table.frame["bcq_mwh"].to_list() == [Decimal("0.3"), None]
    assert "Write 0 where a buyer has no contract" in table.notices[0]


@pytest.mark.parametrize("total", ["BCQ_MWH", "BCQ_MWH_TOTAL"])
def test_a_total_beside_the_buyers_is_checked_and_not_added(read, refuse, total):
    headings = f"BCQ_MWH_COOP,BCQ_MWH_MALL,{total}"
    assert read(buyers(headings, "1,2,3")).frame["bcq_mwh"].to_list() == [3]
    assert places(refuse(buyers(headings, "1,2,4"))) == [(2, total, "4")]


def test_a_sum_of_buyers_is_held_to_the_limit(refuse):
    assert "too large" in str(refuse(buyers("BCQ_MWH_A,BCQ_MWH_B", "999999999,1")))


def test_the_later_frame_wins_key_by_key(read):
    first = read(lines(TOTALS, "2026-03,A,1", "2026-03,B,2"), "first.csv")
    second = read(lines(TOTALS, "2026-03,B,5"), "second.csv")
    assert latest(first.layout, [first.frame, second.frame]).rows() == [
        ("2026-03", "A", 1, "first.csv"),
        ("2026-03", "B", 5, "second.csv"),
    ]
    assert latest(first.layout, []).schema == first.frame.schema

import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
import xlsxwriter

from market.files.xls import SIGNATURE
from tests.market.files.samples import (
    APPROVALS,
    QUANTITIES,
    TOTALS,
    at,
    ods,
    places,
    rows_of,
    unzipped,
    xls,
    xlsx,
    zipped,
)

HEADER = QUANTITIES.split(",")
STAMP = at("2026-03-14 10:05")
ROW = [STAMP, "A", 1, 0, 0, 12]
SHEET = "xl/worksheets/sheet1.xml"
every_format = pytest.mark.parametrize("save", [xlsx, xls, ods])


def edited(workbook, old, new, part=SHEET):
    parts = unzipped(workbook)
    assert old in parts[part]
    return zipped(parts | {part: parts[part].replace(old, new)})


@every_format
def test_a_sheet_gives_its_values_and_not_how_they_are_shown(read, save):
    rows = [[], [None, "Sinag Power"], [None, *HEADER], [None, STAMP, 101, 0.1 + 0.2, "1,234.50", None, 1e-7]]
    table = read(save({"March": rows}), "book")
    assert (table.member, table.frame["source"][0]) == ("March", "book (March)")
    assert rows_of(table) == [(STAMP, "101", Decimal("0.3"), 1234.5, None, 0, None)]


@every_format
@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "#NUM!"])
def test_an_error_cell_is_refused_and_not_read_as_empty_or_zero(refuse, save, error):
    refused = refuse(save({"March": [[], HEADER, ROW, [], [STAMP, "B", 1, error, 0, 12]]}))
    assert places(refused) == [(5, "BCQ_MWH", error)]


@every_format
def test_every_visible_table_is_read_and_the_other_sheets_are_reported(read_all, save):
    sheets = {
        "Notes": [["Read me"]],
        "March": [HEADER, ROW],
        "Blank": [],
        "Units": [["RESOURCE_NAME", "FUEL"]],
    }
    tables = read_all(save(sheets | {"Old": [HEADER, ROW]}, hidden=["Old"]))
    assert [(table.member, table.layout.name) for table in tables] == [
        ("March", "quantities"),
        ("Units", "units"),
    ]
    notes, old = tables[-1].notices
    assert notes.startswith("Notes was not read.")
    assert old == "Old was not read. The sheet is hidden."


@every_format
def test_a_sheet_that_lacks_a_column_refuses_the_workbook(refuse, save):
    (fault,) = refuse(save({"March": [HEADER, ROW], "April": [HEADER[:-1]]}), "book").faults
    assert (fault.file, fault.column) == ("book (April)", "INITIAL_LOADING_MW")


@every_format
def test_a_large_approval_keeps_its_centavos_and_a_period_may_be_a_date(read, save):
    rows = [APPROVALS.split(","), ["A", "intervention", date(2026, 3, 1), date(2026, 5, 12), 123456789012.34]]
    assert rows_of(read(save({"S": rows}))) == [
        ("A", "intervention", "2026-03", date(2026, 5, 12), Decimal("123456789012.34"))
    ]


def test_decimal_commas_in_text_cells_do_not_change_the_real_numbers(read):
    table = read(xlsx({"S": [TOTALS.split(","), ["2026-03", "A", "0,5"], ["2026-03", "B", 1.234]]}))
    assert table.frame["gesq_mwh"].to_list() == [Decimal("0.5"), Decimal("1.234")]


def test_dates_that_excel_half_converted_with_day_and_month_swapped_are_refused(refuse):
    rows = [HEADER, [at("2026-12-03 10:05"), *ROW[1:]], ["03/13/2026 10:05", *ROW[1:]]]
    assert "swapped day and month" in str(refuse(xlsx({"S": rows})))


def test_a_workbook_that_counts_from_1904_gives_the_same_dates(read):
    assert read(xlsx({"S": [HEADER, ROW]}, date_1904=True)).frame["interval"][0] == STAMP


def test_a_formula_that_was_never_calculated_is_refused(refuse):
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active.append([STAMP, "A", 1, "=1+1", 0, 12])
    book.save(output := io.BytesIO())
    assert places(refuse(output.getvalue())) == [(2, "BCQ_MWH", "#UNCALCULATED!")]


def test_a_formula_gives_its_result_even_when_that_is_empty_text(read):
    cells = b'<c r="C2"><f>3+4</f><v>7</v></c><c r="D2" t="str"><f>""</f><v></v></c>'
    book = edited(xlsx({"S": [HEADER, ROW]}), b'<c r="C2"><v>1</v></c><c r="D2"><v>0</v></c>', cells)
    assert read(book).frame["gesq_mwh", "bcq_mwh"].rows() == [(7, None)]


def test_a_chart_sheet_is_passed_over(read):
    with xlsxwriter.Workbook(output := io.BytesIO(), {"in_memory": True}) as book:
        book.add_worksheet("Units").write_row(0, 0, ["RESOURCE_NAME", "FUEL"])
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Units!$A$1:$A$2"})
        book.add_chartsheet().set_chart(chart)
    assert read(output.getvalue()).layout.name == "units"


def test_a_million_formatted_empty_rows_do_no_harm(read):
    empty = "".join(f'<row r="{row}"><c r="Z{row}" s="1"/></row>' for row in range(3, 1_000_003))
    book = edited(xlsx({"S": [HEADER, ROW]}), b"</sheetData>", f"{empty}</sheetData>".encode())
    assert read(book).frame.height == 1


def test_a_stray_value_in_the_far_corner_is_refused_before_the_sheet_is_loaded(refuse):
    stray = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    refused = refuse(edited(xlsx({"S": [HEADER, ROW]}), b"</sheetData>", stray))
    assert "row 1,048,576 and column 16,384" in str(refused)


def test_a_value_repeated_without_end_in_an_ods_is_refused(refuse):
    repeated = b'table:number-columns-repeated="999999999" office:value="12"'
    assert "limit" in str(
        refuse(edited(ods({"S": [HEADER, ROW]}), b'office:value="12"', repeated, "content.xml"))
    )


@pytest.mark.parametrize(
    "content",
    [
        SIGNATURE + bytes(504) + "EncryptedPackage".encode("utf-16-le"),
        zipped(unzipped(ods({})) | {"META-INF/manifest.xml": "<manifest:encryption-data/>"}),
    ],
    ids=["xlsx", "ods"],
)
def test_a_workbook_with_a_password_is_refused_as_protected(refuse, content):
    assert "protected by a password" in str(refuse(content))


@every_format
def test_an_empty_workbook_is_refused(refuse, save):
    assert "The workbook is empty." in str(refuse(save({"S": []})))

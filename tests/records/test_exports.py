import csv
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO, StringIO

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from records.csv_text import write_csv
from records.workbooks import Sheet, workbook
from tests.fixtures import manila

FORMULAS = ["=1+1", "@SUM(1)", "+1", "-5.00", " =1", "\t=1", "{=1+1}", "https://example.org"]


def cells(*values):
    content = workbook(Sheet("Claims: [all]", ["value"], [[value] for value in values]))
    return [row[0] for row in openpyxl.load_workbook(BytesIO(content)).active.iter_rows(min_row=2)]


def csv_cells(*values):
    out = StringIO()
    write_csv(["value", "end"], [[value, "end"] for value in values], out)
    return [row["value"] for row in csv.DictReader(StringIO(out.getvalue(), newline=""))]


@pytest.mark.parametrize("text", FORMULAS)
def test_a_workbook_keeps_text_as_text(text):
    (cell,) = cells(text)
    assert (cell.data_type, cell.value, cell.hyperlink) == ("s", text, None)


def test_a_workbook_keeps_numbers_and_dates_as_such():
    credit, day, instant, long = cells(
        Decimal("-5.00"), date(2026, 7, 31), manila("2026-07-31 23:59"), Decimal("1234567.123456789012")
    )

    assert (credit.data_type, credit.value, credit.number_format) == ("n", -5, "#,##0.00")
    assert (day.value, instant.value) == (
        datetime.fromisoformat("2026-07-31"),
        datetime.fromisoformat("2026-07-31 23:59"),
    )
    assert long.value == "1234567.123456789012"


def test_a_workbook_survives_control_characters_and_markup():
    texts = ["a\x00b\x07c\x1bd", "line\nbreak\uffff", "<r><t>&</r>"]
    assert [unescape(cell.value).strip() for cell in cells(*texts)] == texts


def test_csv_keeps_text_as_text_and_numbers_as_numbers():
    assert csv_cells("=1+1", "@SUM(1)", Decimal("-5.00"), "plain") == ["'=1+1", "'@SUM(1)", "-5.00", "plain"]


def test_csv_survives_control_characters():
    texts = ["a\x00b\x07", "two\nlines", "a\r=1+1"]
    assert csv_cells(*texts) == texts

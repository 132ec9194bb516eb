from decimal import Decimal

import pytest

from market.files import parse_number
from tests.market.files.samples import APPROVALS, COSTS, TOTALS, lines, places

SPELLINGS = {
    "1,234.50": "1234.5",
    "₱1,234.50": "1234.5",
    " PHP 1,234,567 ": "1234567",
    "P1,234.50": "1234.5",
    "(12.5)": "-12.5",
    "₱ (1,200.00)": "-1200",
    "-₱3.00": "-3",
    "−3": "-3",
    "3.5-": "-3.5",
    "+.5": "0.5",
    "1\u00a0234.5": "1234.5",
    "1.234,5": "1234.5",
    "0,125": "0.125",
    "1.5E-3": "0.0015",
    "0.30000000000000004": "0.3",
    "5.5511151231257827E-17": "0",
    "1.0000005": "1.000001",
    "-1.0000005": "-1.000001",
    "999999999.999999": "999999999.999999",
}
NOT_NUMBERS = [
    "n/a",
    "NaN",
    "inf",
    "12 MW",
    "5%",
    "1.2.3",
    "1,23.4",
    "12 34",
    "(-1)",
    "--1",
    "1P2",
    "$5",
    "1_0",
    "N",
]


def totals(*numbers, delimiter=","):
    rows = (delimiter.join(["2026-03", f"C{n}", f'"{number}"']) for n, number in enumerate(numbers))
    return lines(TOTALS.replace(",", delimiter), *rows)


@pytest.mark.parametrize(("text", "value"), SPELLINGS.items())
def test_a_number_is_read_exactly_in_a_file_and_in_a_form(read, text, value):
    assert read(totals(text)).frame["gesq_mwh"].to_list() == [Decimal(value)]
    assert str(parse_number(text)) == value


def test_text_for_a_number_is_refused_cell_by_cell(refuse):
    refused = refuse(totals(*NOT_NUMBERS))
    assert places(refused) == [(row, "GESQ_MWH", text) for row, text in enumerate(NOT_NUMBERS, start=2)]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("#REF!", "spreadsheet error"),
        ("#####", "spreadsheet error"),
        ("₱ -", "dash"),
        ("", "empty"),
        ("1000000000", "too large"),
        ("999999999.9999999", "too large"),
        ("1e300", "too large"),
    ],
)
def test_a_refusal_says_what_is_wrong_with_the_number(refuse, text, problem):
    (fault,) = refuse(totals(text)).faults
    assert problem in fault.problem


@pytest.mark.parametrize(
    ("text", "message"), [(" ", "Enter a number"), ("ten", "not a number"), ("1e13", "too large")]
)
def test_a_form_is_told_why_its_text_is_no_number(text, message):
    with pytest.raises(ValueError, match=message):
        parse_number(text)


@pytest.mark.parametrize(
    ("delimiter", "numbers", "value", "noticed"),
    [
        (";", ["1,234", "0,5"], "1.234", False),
        ("\t", ["1,234", "0,5"], "1.234", False),
        (",", ["1,234", "0.5"], "1234", False),
        (",", ["1.234"], "1.234", False),
        (",", ["1,234"], "1234", True),
        (";", ["1,234", "0.5"], "1234", True),
        (";", ["1.234", "0,5"], "1234", True),
        (";", ["1.234"], "1.234", True),
    ],
)
def test_the_other_numbers_decide_a_doubtful_mark(read, delimiter, numbers, value, noticed):
    table = read(totals(*numbers, delimiter=delimiter))
    assert (table.frame["gesq_mwh"][0], bool(table.notices)) == (Decimal(value), noticed)


def test_a_comma_that_nothing_decides_is_refused_among_semicolons(refuse):
    assert places(refuse(totals("1,234", "7", delimiter=";"))) == [(2, "GESQ_MWH", "1,234")]


def test_a_file_that_mixes_decimal_marks_is_refused(refuse):
    assert places(refuse(totals("0.5", "1.25", "12,5"))) == [(4, "GESQ_MWH", "12,5")]


def test_a_peso_sign_lost_to_windows_1252_is_understood_only_in_pesos(read, refuse):
    costs = lines(COSTS, '2026-03,A,intervention,"₱9,500.25",₱1.00').encode("cp1252", "replace")
    assert read(costs).frame["fuel_rate", "vom_rate"].rows() == [(Decimal("9500.25"), 1)]
    assert places(refuse(totals("?1.00"))) == [(2, "GESQ_MWH", "?1.00")]


def test_a_negative_cost_is_refused(refuse):
    assert places(refuse(lines(COSTS, "2026-03,A,intervention,(5),1"))) == [(2, "FUEL_PHP_PER_MWH", "(5)")]


@pytest.mark.parametrize("amount", ["10.005", "-1", "1000000000000"])
def test_an_approval_is_whole_centavos_from_zero_to_under_a_trillion(refuse, amount):
    refused = refuse(lines(APPROVALS, f"A,intervention,2026-03,2026-05-12,{amount}"))
    assert places(refused) == [(2, "APPROVED_PHP", amount)]

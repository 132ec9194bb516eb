import pickle

import pytest

from tests.market.files.samples import (
    INSTRUCTIONS,
    MEMBERSHIPS,
    PRICES,
    QUANTITIES,
    TOTALS,
    lines,
    places,
    rows_of,
)

CLEAN = lines(TOTALS, "2026-03,PEÑA,1.5", "2026-03,COOP,2")
ROWS = [("2026-03", "PEÑA", 1.5), ("2026-03", "COOP", 2)]
SAVED_AS = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("Ñ", "n\u0303"),
    "old mac line endings": CLEAN.replace("\n", "\r"),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "a dos end mark": CLEAN + "\x1a",
    "a sep line": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "titles and empty rows": 'Sinag Power; "March", 2026\n\n' + CLEAN.replace("\n", "\n,,\n \n"),
    "every cell quoted": lines(TOTALS, '"2026-03","PEÑA","1.5"', '"2026-03","COOP","2"').replace(
        "\n", "\r\n"
    ),
    "padded cells": CLEAN.replace(",", " , "),
    "padded quotes": CLEAN.replace("COOP", ' "COOP" '),
    "forced text": CLEAN.replace("2026-03", '="2026-03"').replace("COOP", "'COOP"),
    "a wrapped heading": CLEAN.replace("GESQ_MWH", '"Gesq\n(MWh)"'),
    "commas after rows only": CLEAN.replace("5\n", "5,\n").replace("2\n", "2,\n"),
    "a note beside the table": lines(f"{TOTALS},", "2026-03,PEÑA,1.5,", ",,,checked", "2026-03,COOP,2,"),
    "joined end to end": "\ufeffMarch\n" + CLEAN + "EOF\n\ufeffMarch\n" + CLEAN,
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, form):
    table = read(SAVED_AS[form])
    assert (rows_of(table), table.notices) == (ROWS, ())


@pytest.mark.parametrize("total", ["Total,,3.5", ",Grand total:,3.5"])
def test_a_row_of_totals_is_left_out_with_a_notice(read, total):
    table = read(CLEAN + lines(total))
    assert (rows_of(table), table.notices) == (ROWS, ("Rows of totals were left out, the first at row 4.",))


@pytest.mark.parametrize("row", [",MALL,3", "EOF,MALL,3", "?,?,?"])
def test_a_row_that_lacks_its_date_is_never_dropped(refuse, row):
    assert refuse(CLEAN + lines(row)).faults[0].row == 4


def test_rows_sorted_above_the_header_are_not_taken_for_titles(read, refuse):
    assert places(refuse(lines("March 2026", "2026-03,COOP,2", TOTALS))) == [(2, "", "")]
    assert "Row 1 is above the header" in read(lines("A,OIL", "RESOURCE_NAME,FUEL")).notices[0]


def test_a_published_file_without_its_eof_line_is_read_with_a_notice(read):
    assert "EOF line is missing" in read(lines(f"{PRICES},", "3/14/2026 10:05,LUZON,A,OK,1,25,")).notices[0]


def test_a_second_header_in_another_order_is_refused(refuse):
    refused = refuse(lines("RESOURCE_NAME,FUEL", "A,OIL", "FUEL,RESOURCE_NAME", "COAL,B"))
    assert places(refused) == [(3, "", "")]


@pytest.mark.parametrize("ending", ["", "\n"])
def test_a_last_line_cut_short_is_refused(refuse, ending):
    (fault,) = refuse(
        lines(QUANTITIES, "2026-03-14 10:05,A,1,0,0,12") + f"2026-03-14 10:10,A,1,0{ending}"
    ).faults
    assert (fault.row, fault.column, fault.problem) == (3, "ASIE_MWH", "The last line is cut short.")


@pytest.mark.parametrize("rows_before", [0, 1, 3])
def test_a_published_line_cut_inside_its_last_number_is_refused(refuse, rows_before):
    whole = [f"3/14/2026 10:05,LUZON,U{n},OK,1,250," for n in range(rows_before)]
    assert "cut short" in str(refuse(lines(f"{PRICES},", *whole) + "3/14/2026 10:05,LUZON,A,OK,1,25"))


def test_a_file_that_could_be_cut_inside_its_last_number_is_read_with_a_notice(read):
    table = read(CLEAN.rstrip())
    assert rows_of(table) == ROWS
    assert "GESQ_MWH in its last row (3)" in table.notices[0]


def test_a_line_may_leave_off_a_last_cell_that_is_often_empty(read):
    table = read(lines(MEMBERSHIPS, "MALL,A,2026-01-01", "COOP,A,2026-01-01,2026-02-01"))
    assert table.frame["to_date"].is_null().to_list() == [True, False]


def test_a_long_line_and_a_short_one_do_not_hide_each_other(refuse):
    refused = refuse(
        lines(
            QUANTITIES,
            "2026-03-14 10:05,A,1,0,0,12",
            "2026-03-14 10:05,B,1,234.5,0,0,12",
            "2026-03-14 10:05,C,1,0,12",
        )
    )
    assert [fault.row for fault in refused.faults] == [3, 4]


def test_an_unquoted_thousands_comma_is_caught_even_when_it_pushes_out_an_empty_cell(refuse):
    rows = ["2026-03-14 10:05,A,1,0,0,12,", "2026-03-14 10:05,B,1,0,0,1,200,"]
    assert "more cells than the header" in str(refuse(lines(f"{QUANTITIES},PRICE_PHP_PER_MWH", *rows)))


def test_an_unclosed_quote_does_not_swallow_the_rows_after_it(refuse):
    rows = ['2026-03-14 10:05,CLUZ,A,5,MOT RAISE,"SO', "2026-03-14 10:10,CLUZ,A,5,MOT RAISE,SO"]
    (fault,) = refuse(lines(INSTRUCTIONS, *rows)).faults
    assert (fault.row, "quotation mark" in fault.problem) == (2, True)


@pytest.mark.parametrize("content", [CLEAN + "\0\0\0", CLEAN.encode("utf-16")[:-1]])
def test_damaged_text_is_refused(refuse, content):
    assert "damaged" in str(refuse(content))


def test_a_repeat_counts_once_however_it_is_spelt(read):
    assert rows_of(read(CLEAN + "Mar-26,peña,1.50\n")) == ROWS


def test_two_values_for_one_key_are_refused_naming_both_rows(refuse):
    assert str(refuse(CLEAN + "\n2026-03,COOP,7\n", "totals.csv")) == (
        "totals.csv was refused: 1 fault.\n"
        '  totals.csv, row 5, column GESQ_MWH, value "7": Two different values for 2026-03, COOP: '
        "row 3 has 2. Keep the right row, and delete the other."
    )


def test_a_discrepancy_does_not_conflict_with_the_instruction_that_it_corrects(read):
    rows = [
        "2026-03-14 10:05,CLUZ,A,5,MOT RAISE,",
        "2026-03-14 10:05,CLUZ,A,7,MOT RAISE,DISCREPANCY REPORTED BY TP",
    ]
    assert read(lines(INSTRUCTIONS, *rows)).frame["instruction_mw", "discrepancy"].rows() == [
        (5, False),
        (7, True),
    ]


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        (["MALL,A,2026-02-01,2026-01-31"], (2, "TO_DATE", "2026-01-31")),
        (["MALL,B,2026-03-01,", "MALL,A,2026-01-01,2026-03-01"], (2, "FROM_DATE", "2026-03-01")),
        (["MALL,A,2026-01-01,", "COOP,A,2026-02-01,", "MALL,B,2027-01-01,"], (4, "FROM_DATE", "2027-01-01")),
    ],
)
def test_a_membership_may_not_run_backwards_or_overlap_another(refuse, rows, place):
    assert places(refuse(lines(MEMBERSHIPS, *rows))) == [place]


def test_a_refusal_lists_the_first_twenty_faults_in_row_order_and_counts_them_all(refuse):
    refused = refuse(lines(TOTALS, *(f"soon,C{n},much" for n in range(600))))
    assert refused.count == 1200
    assert [fault.row for fault in refused.faults] == [row for row in range(2, 12) for _ in range(2)]
    assert str(refused).startswith("data.csv was refused: 1,200 faults, of which these are the first 20.\n")
    assert str(pickle.loads(pickle.dumps(refused))) == str(refused)

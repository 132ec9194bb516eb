"""Slips, damaged files and unlucky orders of events."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest
from django.core.files.base import ContentFile
from django.urls import reverse

from billing.models import Payment
from billing.operations import payments
from billing.operations.bank_files import import_bank_file, preview_bank_file
from billing.operations.opening_files import load_opening_file
from billing.queries import runs
from billing.queries.schedules import SCHEDULE_JOB
from records import files, jobs
from records.models import Job
from rulebook.periods import BillingPeriod
from tests.billing.books import after, party
from tests.billing.test_billing_pages import OPENING_HEADER
from tests.billing.test_money import go_live, old_claim
from tests.fixtures import import_rows, notice_of, refused, run_jobs

BANK_HEADER = "RECEIVED_ON,MEMBER,AMOUNT_PHP,BANK_REFERENCE"
OCTOBER = BillingPeriod(2026, 10)


def stored(books, content, name="file.csv"):
    return files.store(ContentFile(content), name=name, content_type="application/octet-stream", at=books.at)


def bank_file(books, *rows):
    lines = [BANK_HEADER, *(f"2026-09-10,COOP,{row}" for row in rows)]
    return {"stored": stored(books, "\n".join([*lines, ""]).encode()), **books.officer}


def test_credits_never_run_ahead_of_a_debit_note_whose_instalments_change(steps, books):
    claim = steps.decided(amount_php=Decimal(60000))
    books.bill("2026-10")
    for amount in (102000, 3000, 0):
        books.correct(claim, amount)
    for offset in range(1, 9):
        period = OCTOBER.plus(offset)
        if offset == 4:
            # On these, CITY pays the debit note in four instalments, not the one that was foreseen.
            totals = [f"{period},{code},1" for code in ("CITY", "COOP", "PEÑA_MALL")]
            import_rows(at=after(period), period_totals=totals)
        if runs.lines_due(period).exists():
            books.bill(period)
        assert books.balances().get("CITY", 0) >= 0, period
    assert books.standing()[:2] == (0, 0)


def test_preparing_a_run_tries_again_after_planning_has_failed(steps, books):
    steps.decided()
    Job.objects.filter(pk=jobs.enqueue(SCHEDULE_JOB).pk).update(state=Job.State.FAILED)
    assert "could not be brought up to date" in runs.blockers(OCTOBER, after(OCTOBER).date())[0]

    run = books.prepare(OCTOBER)
    run_jobs(books.at)
    assert books.issue(run).line_count == 3


def test_planning_that_was_asked_for_earlier_and_committed_later_still_blocks_a_run(books):
    jobs.enqueue(SCHEDULE_JOB)
    jobs.run(jobs.enqueue(SCHEDULE_JOB).pk)
    assert "being brought up to date" in "".join(runs.blockers(OCTOBER, after(OCTOBER).date()))


def test_a_payment_with_a_mistyped_year_is_refused(books):
    receipt = {"amount_php": Decimal(1), "bank_reference": "X", "received_date": date(26, 9, 1)}
    with refused("date_of_receipt"):
        payments.record_payment(member=party("COOP"), **receipt, **books.officer)


@pytest.mark.parametrize("reference", ["R" * 101, "1.23457E+19", "#N/A"])
def test_a_reference_that_is_too_long_or_was_damaged_by_a_spreadsheet_is_a_fault(books, reference):
    with refused("bank_file_faults"):
        import_bank_file(**bank_file(books, f"5,{reference}"))


def test_a_file_that_went_through_a_spreadsheet_pays_nothing_twice(books):
    import_bank_file(**bank_file(books, "5,000123", "6,1E5", "7,0099"))
    again = import_bank_file(**bank_file(books, "5,123", "6,'1E5", '7,"=""0099"""'))
    import_bank_file(**bank_file(books, "8,99"))

    assert [row.outcome for row in again.rows] == ["skip"] * 3
    assert [each.bank_reference for each in Payment.objects.all()] == ["000123", "1E5", "0099", "99"]


def test_a_repeated_row_of_a_banks_file_is_not_dropped_in_silence(books):
    preview = preview_bank_file(**bank_file(books, "5,CASH", "5,CASH"))
    assert (preview.total_php, preview.notices) == (5, ["Left out, for repeating an earlier row: row 3."])


def test_a_reference_that_a_workbook_holds_as_a_number_is_pointed_out(books):
    workbook, content = openpyxl.Workbook(), BytesIO()
    workbook.active.append(BANK_HEADER.split(","))
    for reference in ("000123", "1E5", 124):
        workbook.active.append([date(2026, 9, 10), "COOP", 5, reference])
    workbook.active["D4"].number_format = "000000"
    workbook.save(content)

    preview = preview_bank_file(stored=stored(books, content.getvalue(), "bank.xlsx"), **books.officer)
    assert [row.values["bank_reference"] for row in preview.new] == ["000123", "1E5", "124"]
    assert preview.notices[0].startswith("Check these references: 124.")


def test_going_live_again_loads_no_claim_twice_and_warns_of_a_likely_twin(steps, books, client):
    steps.decided()
    go_live(books, old_claim(), old_claim("OLD-2", None, 0))
    with refused("opening_claim"):
        go_live(books, replace(old_claim(first_period=None, collected=0), reference="old-1"))

    row = "OLD-9,AGOS,price_substitution,2026-06,2026-08-01,COOP,10,,,\n"
    twin = {"stored": stored(books, (OPENING_HEADER + row).encode()), "billed_through": OCTOBER.plus(-1)}
    _, notices = load_opening_file(**twin, preview=True, **books.officer)
    assert "OLD-9 has the same claimant, category and period as AC-2026-00001" in notices[0]

    client.force_login(books.people.billing)
    assert ">Late<" not in client.get(reverse("billing:payments")).text
    assert "found before this system" in notice_of("charges", title__contains="OLD-2")

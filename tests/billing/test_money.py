from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import DatabaseError, connection, transaction

from billing.models import Account, Entry, Payout, Posting
from billing.operations import payments
from billing.operations.opening import OpeningClaim, OpeningShare, load_opening
from billing.queries.balances import open_lines
from records.models import Notice
from rulebook.categories import Category
from rulebook.periods import BillingPeriod
from tests.billing.books import Books, after, party
from tests.fixtures import DECIDED_AT, import_rows, manila, notice_of, refused, run_jobs

ALL_FOUR = ("2026-10", "2026-11", "2026-12", "2027-01")


def owed_by(code):
    lines = open_lines().filter(member__code=code).order_by("due_date", "claim")
    return [str(line.open_php) for line in lines]


def test_four_runs_take_a_claim_to_paid_in_full(steps, books):
    steps.decided()
    for period in ALL_FOUR:
        books.bill(period)
        books.everyone_pays()
        books.pay_out()

    assert books.standing() == (102000, 0, 0, 102000, 0, 102000)
    assert [each.amount_php for each in Payout.objects.all()] == [71400, 10200, 10200, 10200]
    assert "Paid in full" in notice_of("payout")


def test_a_partial_payment_goes_to_the_oldest_due_date_and_within_it_pro_rata(steps, books, people):
    steps.decided()
    steps.decided(steps.recommended(steps.validating(steps.filed(steps.draft(by=people.rival)))))
    books.bill("2026-10", "2026-11")
    assert owed_by("COOP") == ["7650.00", "1350.00"] * 2

    books.pay("COOP", "9100.01")

    assert owed_by("COOP") == ["7564.99", "1335.00"]
    assert [(each.claimant.code, each.amount_php) for each in books.pay_out()] == [
        ("AGOS", Decimal("7735.01")),
        ("BAYAN", 1365),
    ]
    assert books.pay_out() == []


def test_an_excess_stays_on_account_and_settles_the_next_run(steps, books):
    steps.decided()
    books.bill("2026-10")
    books.pay("COOP", 10000)
    assert (books.balances()["COOP"], books.standing()[3]) == (-2350, 7650)

    books.bill("2026-11")
    assert owed_by("COOP") == ["5300.00"]
    assert "brought forward -₱2,350.00" in notice_of("member_statement", recipient_code="COOP")


@pytest.mark.parametrize(
    ("paid", "handled", "dated"),
    [
        ("2026-11-25", "2026-11-25", "26 Nov"),
        ("2026-11-27", "2026-11-27", "1 Dec"),
        ("2026-11-25", "2026-12-05", "7 Dec"),
    ],
)
def test_a_payout_is_dated_the_working_day_after_collection_and_never_in_the_past(
    steps, books, paid, handled, dated
):
    steps.decided()
    books.bill("2026-10")
    books.at = manila(f"{paid} 14:00")
    books.pay("CITY", 61200)
    books.at = manila(f"{handled} 16:00")
    books.pay_out()
    assert f"Payable to you on {dated} 2026 ₱61,200.00" in notice_of("payout")


def test_a_duplicate_is_refused_until_the_first_is_reversed(books):
    first = books.pay("COOP", 100, "Ref  77")
    with refused("duplicate_payment"):
        books.pay("COOP", 100, " ref 77")
    books.reverse(first)
    with refused("already_reversed"):
        books.reverse(first)

    assert books.pay("COOP", 1000, "ref 77").number == "PM-2026-00002"
    assert books.balances() == {"COOP": -1000}


def test_a_payment_that_no_bank_could_report_is_refused(books):
    for amount in ("0", "-5", "1.005"):
        with refused("amount_out_of_range"):
            books.pay("COOP", amount)
    tomorrow = {"received_date": books.at.date() + timedelta(1), "bank_reference": "X"}
    with refused("date_of_receipt"):
        payments.record_payment(member=party("COOP"), amount_php=Decimal(1), **tomorrow, **books.officer)


def test_a_reversal_reopens_the_lines_and_is_set_off_against_the_next_payout(steps, books):
    steps.decided()
    books.bill("2026-10")
    bounced = books.pay("COOP", 7650)
    books.pay("COOP", 650)
    books.pay_out()

    books.reverse(bounced)
    assert (owed_by("COOP"), books.standing()[3:]) == (["7000.00"], (650, -7000, 7650))
    assert books.pay_out() == books.pay_out() == []
    assert Notice.objects.filter(kind="recovery").count() == 1

    books.pay("CITY", 61200)
    assert books.pay_out()[0].amount_php == 54200


def test_a_credit_after_payout_goes_back_to_members_and_is_recovered_from_the_claimant(steps, books):
    claim = steps.decided()
    books.bill(*ALL_FOUR)
    books.everyone_pays()
    books.pay_out()
    original = Notice.objects.get(kind="charges", recipient_code="CITY")

    books.correct(claim, 92000)
    assert f"in notice {original.number}" in notice_of(
        "charges", recipient_code="CITY", title__startswith="Credit note"
    )
    assert "You will be credited ₱6,000.00" in notice_of("charges", recipient_code="CITY")
    assert "How it is recovered" in notice_of("receipts")
    books.bill("2027-03")

    assert books.balances() == {"CITY": -6000, "COOP": -3000, "NEW_RES": -1000}
    assert books.standing() == (92000, 0, 0, 92000, -10000, 102000)
    books.pay_out()
    assert "by ₱10,000.00" in notice_of("recovery")
    with refused("amount_out_of_range"):
        books.recover("AGOS", "10000.01")
    books.recover("AGOS", 10000)
    assert books.standing() == (92000, 0, 0, 92000, 0, 92000)


def test_nothing_is_paid_out_beyond_a_reduced_approval_while_its_credit_note_waits(steps, books):
    claim = steps.decided()
    books.bill("2026-10")
    books.everyone_pays()
    books.correct(claim, 60000)

    assert [each.amount_php for each in books.pay_out()] == [60000]
    assert "Another ₱11,400.00 was collected beyond" in notice_of("payout")
    books.bill("2026-11")
    books.everyone_pays()
    assert books.pay_out() == []
    assert books.standing() == (60000, -21600, 0, 81600, 21600, 60000)

    books.bill("2026-12", "2027-01")
    books.everyone_pays()
    assert books.standing() == (60000, 0, 0, 60000, 0, 60000)
    assert not Notice.objects.filter(kind="recovery").exists()


def test_a_credit_first_cancels_what_is_unpaid_and_never_runs_ahead_of_the_charges(steps, books):
    claim = steps.decided()
    books.bill("2026-10")
    books.correct(claim, 0)

    books.bill("2026-11", "2026-12")
    assert books.balances() == {"OLD_RES": 5100, "NEW_RES": -5100}
    books.bill("2027-01")
    books.everyone_pays()
    assert books.standing() == (0, 0, 0, 0, 0, 0)


def test_an_increase_is_billed_by_a_debit_note_in_its_turn(steps, books):
    claim = steps.decided(amount_php=Decimal(60000))
    books.bill("2026-10")
    books.correct(claim, 102000)
    import_rows(
        at=books.at, period_totals=[f"2027-02,{code},900000" for code in ("CITY", "COOP", "PEÑA_MALL")]
    )

    assert books.bill(*ALL_FOUR[1:], "2027-02").total_php == 42000
    assert "Debit note" in notice_of("member_statement", recipient_code="CITY")


def test_the_database_keeps_the_ledger_balanced_and_append_only(books):
    books.pay("COOP", 100)
    old, coop = Entry.objects.get(), party("COOP")
    new = Entry.objects.create(kind="payment", entry_date=old.entry_date, subject_id=0, made_at=books.at)

    def postings(entry, *amounts):
        Posting.objects.bulk_create(
            Posting(entry=entry, account=Account.BANK, party=coop, amount_php=each) for each in amounts
        )

    for tamper, message in [
        (lambda: postings(new, 5, -4), "must balance"),
        (lambda: postings(old, 5, -5), "cannot be added to"),
        (lambda: Posting.objects.update(amount_php=1), "Cannot update"),
        (lambda: Posting.objects.all()._raw_delete("default"), "Cannot update or delete"),
    ]:
        with pytest.raises(DatabaseError, match=message), transaction.atomic():
            tamper()
    postings(new, 5, -5)


@pytest.mark.parametrize(
    ("tampering", "fault"),
    [
        ("UPDATE billing_posting SET amount_php = amount_php + 1 WHERE account = 'bank'", "does not balance"),
        ("UPDATE billing_posting SET amount_php = amount_php * 2", "but the records give"),
        ("DELETE FROM billing_posting", "does not balance"),
    ],
)
def test_verify_fails_when_a_posting_is_tampered_with(people, capsys, tampering, fault):
    Books(people, DECIDED_AT).pay("COOP", 100)
    call_command("verify")
    with connection.cursor() as cursor:
        cursor.execute(f"SET LOCAL session_replication_role = replica; {tampering}")

    with pytest.raises(CommandError):
        call_command("verify")
    assert fault in capsys.readouterr().out


def old_claim(reference="OLD-1", first_period="2026-08", collected=150):
    shares = [OpeningShare("COOP", Decimal(400), 4, Decimal(collected)), OpeningShare("CITY", Decimal(90), 1)]
    first = first_period and BillingPeriod.parse(first_period)
    return OpeningClaim(
        reference,
        "AGOS",
        Category.PRICE_SUBSTITUTION,
        BillingPeriod(2026, 3),
        date(2026, 7, 1),
        first,
        shares,
    )


def go_live(books, *claims, through="2026-09"):
    books.at = after("2026-09")
    load_opening(claims=claims, billed_through=BillingPeriod.parse(through), **books.officer)
    run_jobs(books.at)


def test_an_old_claim_carries_on_from_where_it_was_and_holds_its_queue(steps, books):
    claim = steps.decided()
    go_live(books, old_claim(), old_claim("OLD-2", None, 0))

    assert books.standing("OLD-1") == (490, 200, 140, 150, 0, 150)
    assert books.balances() == {"COOP": 50, "CITY": 90}
    assert books.bill("2026-10").total_php == 100
    assert claim.approved.allocations.get().schedule.first_period == "2027-01"


@pytest.mark.parametrize(
    ("claims", "through", "message"),
    [
        ([old_claim(), old_claim()], "2026-09", "already in the system"),
        ([old_claim(), old_claim("OLD-2")], "2026-09", "both be running"),
        ([old_claim(collected=201)], "2026-09", "was billed ₱200.00"),
        ([old_claim(first_period="2026-07")], "2026-09", "only from 2026-08 to 2026-09"),
        ([old_claim(first_period=None)], "2026-09", "nothing can have been collected"),
        ([old_claim()], "2026-10", "has not ended"),
    ],
)
def test_old_claims_that_do_not_hang_together_are_refused_whole(books, claims, through, message):
    with pytest.raises(Exception, match=message):
        go_live(books, *claims, through=through)
    assert not Entry.objects.exists()

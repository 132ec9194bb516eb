"""What the pages and notices point out before money moves."""

import re
from html import unescape

import pytest
from django.urls import reverse

from billing.models import Allocation, Payer, Payment, Run, Statement
from billing.queries import outlook
from claims.operations import deciding
from rulebook.periods import BillingPeriod
from tests.billing.books import party
from tests.billing.test_billing_pages import BANK_HEADER, OPENING_HEADER, upload
from tests.billing.test_money import go_live, old_claim
from tests.fixtures import import_rows, notice_of, words_of


def words(response):
    return words_of(response.text)


def test_a_statement_says_how_much_is_overdue_on_the_day_of_issue(steps, books):
    steps.decided()
    books.bill("2026-10")
    books.bill("2026-11", kind=Run.Kind.PRELIMINARY)
    books.pay("COOP", 650)
    books.bill("2026-11")

    overdue = Statement.objects.filter(party__code="COOP").values_list("overdue_php", flat=True)
    assert list(overdue) == [0, 7650, 7000]
    assert "₱7,000.00 from earlier statements is overdue" in notice_of(
        "member_statement", recipient_code="COOP"
    )
    assert "Overdue from earlier statements. Pay now ₱61,200.00" in notice_of(
        "member_statement", recipient_code="CITY"
    )
    assert "overdue" not in notice_of("member_statement", recipient_code="COOP", title__contains="October")


def test_a_claimants_statement_names_the_member_that_owes_after_a_switch(steps, books):
    steps.decided()
    books.bill("2026-10", "2026-11", "2026-12")

    assert "NEW_RES June 2026 OLD_RES 1 3 of 4" in notice_of("claimant_statement")


def test_a_prepared_run_shows_what_changed_for_each_member_and_which_claims_are_in_doubt(
    steps, books, officer
):
    claim = steps.decided()
    books.bill("2026-10", kind=Run.Kind.PRELIMINARY)
    address = reverse("billing:run", args=[books.prepare("2026-10").pk])
    assert "Out of date" not in officer.get(reverse("billing:runs")).text

    books.switch("COOP", "CITY", BillingPeriod(2026, 10).end_date)
    books.correct(claim, 60000)

    assert "Out of date" in officer.get(reverse("billing:runs")).text
    shown = words(officer.get(address))
    assert (
        "CITY ₱61,200.00 ₱7,650.00 ₱68,850.00 COOP ₱7,650.00 -₱7,650.00 ₱0.00 OLD_RES ₱2,550.00 None" in shown
    )
    assert (
        "reduced by ₱42,000.00. Its instalments stand, and the credit note follows from December 2026"
        in shown
    )
    assert "reopened" not in shown
    deciding.reopen(claim_id=claim.pk, reason="Recourse", by=books.people.approver, at=books.at)
    assert "AC-2026-00001 has been reopened" in words(officer.get(address))


def test_the_payouts_page_says_what_is_held_back_and_which_notices_of_recovery_went_out(
    steps, books, officer
):
    claim, address = steps.decided(), reverse("billing:payouts")
    books.bill("2026-10")
    paid = books.pay("CITY", 61200)
    books.correct(claim, 60000)
    assert "Held back ₱1,200.00 was collected beyond" in words(officer.get(address))

    after_advice = words(officer.post(address, follow=True))
    assert "Issued 1 payout advice, for ₱60,000.00" in after_advice
    assert "Issue payout advices" not in after_advice

    books.reverse(paid)
    assert "Issue notices of recovery" in words(officer.get(address))
    after_demand = words(officer.post(address, follow=True))
    assert "Issued 1 notice of recovery." in after_demand
    assert re.search(r"It was sent notice of recovery N-2026-\d+ on 26 Nov 2026", after_demand)
    assert "There was nothing to issue." in words(officer.post(address, follow=True))


@pytest.mark.parametrize(
    ("code", "day", "doubt"),
    [
        ("COOP", "2025-11-25", "25 Nov 2025 is 366 days ago"),
        ("PEÑA_MALL", "2026-11-25", "PEÑA_MALL is billed through"),
        ("BAYAN", "2026-11-25", "has never been billed"),
    ],
)
def test_a_payment_that_looks_like_a_slip_is_asked_about_once(steps, books, officer, code, day, doubt):
    steps.decided()
    books.bill("2026-10")
    assert doubt in words(upload(officer, "billing:bank_file", f"{BANK_HEADER}{day};{code};5;A\n"))

    def send(page, **typed):
        shown = unescape(re.search(r'name="doubts" value="([^"]*)"', page.text)[1])
        receipt = {"member": party(code).pk, "amount_php": "5", "received_date": day, "bank_reference": "A"}
        return officer.post(reverse("billing:record_payment"), receipt | typed | {"doubts": shown})

    blank = officer.get(reverse("billing:record_payment"))
    asked = send(blank)
    assert doubt in words(asked)
    assert "days ago" in words(send(asked, received_date="2024-01-01"))
    assert not Payment.objects.exists()

    send(asked)
    send(blank, member=party("CITY").pk, received_date="2026-11-25")
    assert sorted(Payment.objects.values_list("member__code", flat=True)) == sorted([code, "CITY"])


def test_a_file_with_the_banks_own_headings_is_told_the_columns_that_the_page_takes(officer):
    shown = words(
        upload(officer, "billing:bank_file", "Posted,Payer,Credit,Narrative\n2026-11-25,COOP,5,A\n")
    )

    assert "has no header that we know. This page takes the columns RECEIVED_ON, MEMBER" in shown


def test_an_earlier_claim_whose_instalments_go_against_the_rule_is_pointed_out(books, officer):
    import_rows(period_totals=["2026-08,COOP,1000", "2026-08,CITY,1000", "2026-07,MILL,1000"])
    row = "OLD-7,AGOS,price_substitution,2026-06,2026-07-01,{},400,2026-08,{},\n"
    text = OPENING_HEADER + row.format("COOP", 4) + row.format("CITY", 1) + row.format("MILL", 4)

    shown = words(upload(officer, "billing:go_live", text, billed_through="2026-09"))

    assert "OLD-7: on their consumption in August 2026, COOP would have another number" in shown


def test_an_earlier_claim_shows_no_rate_impact_from_another_periods_total(books):
    import_rows(period_totals=["2026-08,COOP,1000", "2026-07,CITY,1000"])
    go_live(books, old_claim())

    assert dict(Payer.objects.values_list("share__customer__code", "total_mwh")) == {
        "COOP": 1000,
        "CITY": None,
    }


def test_a_claim_that_is_alone_in_its_queue_does_not_wait_its_turn(books):
    go_live(books, old_claim(first_period=None, collected=0))

    periods = [BillingPeriod(2026, month) for month in (8, 9, 10)]
    ((lane,),) = outlook.queue_lanes(Allocation.objects.all(), periods).values()
    assert [phase for phase, _ in lane.cells] == ["", "", "coming"]

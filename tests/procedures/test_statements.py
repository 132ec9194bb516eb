from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.urls import reverse

from billing.integrity import billing_faults
from market.models import Unit
from market.operations.rules import change_parameter, rule_on_day
from market.queries.rules import current_rules
from procedures.models import StatementError
from procedures.operations import statements
from procedures.queries.statements import timetables
from records.models import Notice
from records.refusal import Refusal
from rulebook.periods import BillingPeriod
from tests.billing.books import Books, party
from tests.fixtures import manila, notice_of, refused, run_jobs
from tests.wesm_claims.api.calling import Program
from wesm_claims.inbox import payments

# Its preliminary statement is due on 4 January, its cut-off is the 8th, and its final statement the 12th.
DECEMBER = BillingPeriod(2026, 12)
IN_TIME, LATE = manila("2027-01-08 23:59"), manila("2027-01-09 00:00")


@pytest.fixture
def books(people):
    Unit.objects.create(name="AGOS_G1", owner=party("AGOS"))
    yield Books(people, manila("2027-01-11 09:00"))
    assert list(billing_faults()) == []


def report(user, at, description="Counted twice", **more):
    return statements.report_error(period=DECEMBER, description=description, by=user, at=at, **more)


def propose(books, case, amount, counterparty="AGOS"):
    terms = {"amount_php": Decimal(amount), "counterparty": party(counterparty), "reasons": "As metered"}
    return statements.propose_correction(case_id=case.pk, **terms, **books.officer)


def accept(books, case, by=None, proposal=1):
    by = by or books.people.approver
    return statements.accept_correction(case_id=case.pk, proposal=proposal, by=by, at=books.at)


def route_of(case):
    return StatementError.objects.get(pk=case.pk).route


def test_the_cut_off_decides_the_statement_and_both_are_collected_and_paid_out(books, people):
    early, late = report(people.customer, IN_TIME), report(people.customer, LATE, "Another")
    assert "a revised statement for December 2026 The report arrived after" in notice_of("statements_error")
    assert report(people.customer, LATE) == early
    own = statements.record_error(
        member=party("AGOS"), period=DECEMBER, description="Underpaid", received_date=None, **books.officer
    )
    left = report(people.rival, IN_TIME)
    accept(books, propose(books, early, "-100"))
    accept(books, propose(books, own, "-1000", "COOP"))
    propose(books, late, "50.25")
    with refused("final_first"):
        accept(books, late)

    books.at = manila("2027-01-13 09:00")
    final = books.bill(DECEMBER)

    lines = final.lines.values_list("claim__reference", "member__code", "claim__claimant__code", "amount_php")
    assert set(lines) == {(early.reference, "COOP", "AGOS", -100), (own.reference, "COOP", "AGOS", 1000)}
    assert route_of(left) == "final_issued"
    assert "the final statement has been issued" in notice_of("statements_error", recipient_code="BAYAN")

    def actual(member):
        (table,) = timetables([DECEMBER], member, current_rules())
        return [step.actual_date and step.actual_date.day for step in table.steps.values()], table.revised

    assert actual(None) == ([None, None, 13, None, None], [])
    books.at = manila("2027-01-25 09:00")
    books.everyone_pays()
    revised = accept(books, late).revised_run
    assert f"debit of ₱50.25 to COOP, with AGOS as counterparty. It appears as adjustment {late} in run" in (
        notice_of("statements_error")
    )
    assert [each.due_date for each in payments.of_member(party("COOP"), books.at.date())] == [
        date(2027, 2, 25)
    ]
    books.everyone_pays()
    assert [(each.claimant.code, each.amount_php) for each in books.pay_out()] == [
        ("AGOS", Decimal("950.25"))
    ]
    assert actual(None) == ([None, None, 13, 25, 26], [revised])
    assert actual(party("COOP")) == ([None, None, 13, 25, None], [revised])
    assert actual(party("BAYAN")) == ([None, None, 13, None, None], [])


def test_a_moved_cut_off_lets_a_late_report_in_and_never_puts_one_out(books, people):
    case = report(people.customer, manila("2027-01-11 08:00"))

    def rule(day, working):
        rule_on_day(
            day=date(2027, 1, day), working=working, reason="Proclaimed", by=people.admin, at=books.at
        )
        run_jobs(books.at)
        return route_of(case), Notice.objects.filter(kind="statements_error").count()

    assert rule(12, False) == ("late", 1)  # The final statement moves, and the cut-off stays.
    parameter = {"name": "final_statement_days", "value": "19", "effective_date": date(2026, 12, 1)}
    change_parameter(**parameter, source="DC", by=people.admin, at=books.at)
    assert rule(12, True) == ("in_time", 2)
    assert rule(12, False) == ("in_time", 2)  # Back to the 8th.


def test_bad_input_and_one_person_alone_change_nothing(books, people):
    with refused("no_statement_yet"):
        report(people.customer, manila("2027-01-03 09:00"))
    with refused("reason_missing"):
        report(people.customer, IN_TIME, " ")
    with pytest.raises(Refusal):
        report(people.customer, IN_TIME, uploads=[ContentFile(b"MZ", "bill.pdf")])
    with refused("date_in_future"):
        statements.record_error(
            member=party("COOP"),
            period=DECEMBER,
            description="A",
            received_date=date(2027, 1, 12),
            **books.officer,
        )
    case = report(people.customer, IN_TIME)
    assert case.reference == "SE-2027-00001"
    for code, amount, other in (("amount_out_of_range", "0", "AGOS"), ("same_party", "1", "COOP")):
        with refused(code):
            propose(books, case, amount, other)
    assert [propose(books, case, amount, "CITY").proposal for amount in ("-5", "-5", "-6")] == [1, 1, 2]
    with refused("same_person"):
        accept(books, case, people.billing, 2)
    with refused("proposal_changed"):
        accept(books, case)
    with pytest.raises(PermissionDenied):
        accept(books, case, people.customer, 2)

    adjustment = accept(books, case, proposal=2).adjustment

    # Between two customers, the credited one is paid out.
    share = adjustment.shares.get()
    assert (adjustment.claim.claimant.code, share.customer.code, share.amount_php) == ("COOP", "CITY", 6)
    with refused("wrong_state"):
        accept(books, case, proposal=2)


def test_the_api_and_the_pages_keep_a_proposal_from_the_member(books, people, time_machine, client):
    time_machine.move_to(books.at)
    member, officer, approver = (Program(user) for user in (people.customer, people.billing, people.approver))
    said = {"period": "2026-12", "description": "Counted twice"}
    late = member.call("POST", "/statement-errors", body=said).json()
    letter = {"member": "COOP", "received_date": "2027-01-08", "description": "By letter"}
    early = officer.call("POST", "/statement-errors/record", body=said | letter).json()
    assert [each["details"]["statement"] for each in (late, early)] == ["revised", "final"]
    terms = {"side": "credit", "amount_php": "777.77", "counterparty": "AGOS", "reason": "As metered"}
    officer.call("POST", f"/statement-errors/{early['id']}/propose", body=terms)

    client.force_login(people.customer)
    assert "777.77" not in client.get(reverse("procedures:statement_error", args=[early["id"]])).text
    assert "777.77" not in member.call("GET", f"/cases/statement_error/{early['id']}").text
    client.force_login(people.approver)
    assert early["reference"] in client.get(reverse("billing:run", args=[books.prepare(DECEMBER).pk])).text

    accepted = approver.call("POST", f"/statement-errors/{early['id']}/accept", body={"proposal": 1}).json()
    assert accepted["details"]["adjustment_php"] == "-777.77"
    officer.call("POST", f"/statement-errors/{late['id']}/reject", body={"reason": "The meter is right"})
    assert "The meter is right" in notice_of("statements_error")

"""The small market's claim is 102,000.00. October bills CITY 61,200.00 at once, and the first of four
instalments to COOP (7,650.00) and to PEÑA_MALL's member (2,550.00)."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, transaction

from billing.letters import statements
from billing.models import Line, Posting, Run, Statement
from billing.operations import runs
from billing.queries import runs as run_queries
from claims.operations import drafting
from records import files, jobs, notices
from records.models import Job, Notice
from rulebook.periods import BillingPeriod
from tests import small_market
from tests.billing.books import after, party
from tests.claims.test_races import at_once
from tests.fixtures import FILED_AT, Steps, costs, import_rows, make_user, notice_of, refused
from tests.pdfs import pages_of

OCTOBER = BillingPeriod(2026, 10)


def test_a_final_run_bills_the_periods_lines_and_tells_each_party(steps, books):
    steps.decided()
    first_notice = Notice.objects.count() + 1

    run = books.bill("2026-10")

    assert (run.number, run.line_count, run.total_php, run.due_date) == (
        "BR-2026-00001",
        3,
        71400,
        date(2026, 11, 25),
    )
    assert books.balances() == {"CITY": 61200, "COOP": 7650, "OLD_RES": 2550}
    assert books.standing() == (102000, 30600, 71400, 0, 0, 0)
    assert [(each.party.code, each.notice.number) for each in run.statements.all()] == [
        (code, f"N-2026-{number:05}")
        for number, code in enumerate(["CITY", "COOP", "OLD_RES", "AGOS"], first_notice)
    ]
    assert "June 2026 OLD_RES 1 1 of 4 0.01020000 25 Nov 2026 ₱2,550.00" in notice_of("claimant_statement")


def test_a_statement_shows_the_member_at_that_time_and_the_balance_brought_forward(steps, books):
    steps.decided()
    books.bill("2026-10", "2026-11", "2026-12")

    switched = notice_of("member_statement", recipient_code="NEW_RES")
    line = (
        "AC-2026-00001 AGOS Price substitution PEÑA_MALL June 2026 "
        "OLD_RES 3 of 4 0.01020000 25 Jan 2027 ₱2,550.00"
    )
    assert line in switched
    assert "9,500" not in switched
    assert "brought forward ₱15,300.00 This statement, 1 line ₱7,650.00 Balance ₱22,950.00" in notice_of(
        "member_statement", recipient_code="COOP"
    )
    assert "brought forward ₱5,100.00 This statement, 0 lines" in notice_of(
        "member_statement", recipient_code="OLD_RES"
    )


def test_a_preliminary_run_informs_and_owes_nothing(steps, books):
    steps.decided()
    books.bill("2026-10", kind=Run.Kind.PRELIMINARY)
    assert books.balances() == {}

    books.switch("COOP", "LATE_RES", date(2026, 10, 1))
    books.bill("2026-10")

    assert "COOP June 2026" in notice_of(
        "member_statement", recipient_code="COOP", title__startswith="Prelim"
    )
    assert books.balances()["LATE_RES"] == 7650


def test_a_run_takes_two_people_and_is_issued_once(steps, books, people):
    steps.decided()
    run = books.prepare("2026-10")
    with refused("same_person"):
        runs.issue_run(run_id=run.pk, **books.officer)
    with pytest.raises(PermissionDenied):
        runs.issue_run(run_id=run.pk, by=people.manager, at=books.at)

    runs.issue_run(run_id=run.pk, by=make_user("second", "billing"), at=books.at)

    for again in (
        books.issue,
        lambda run: books.prepare("2026-10"),
        lambda run: runs.discard_run(run_id=run.pk, **books.officer),
    ):
        with refused("already_issued"):
            again(run)
    for tamper in (lambda: Run.objects.update(total_php=1), lambda: Line.objects.update(amount_php=1)):
        with pytest.raises(DatabaseError, match="Cannot update"), transaction.atomic():
            tamper()


@pytest.mark.django_db(transaction=True)
def test_two_simultaneous_issues_have_one_winner(steps, books):
    steps.decided()
    run = books.prepare("2026-10")

    results = at_once(lambda: books.issue(run), lambda: books.issue(run))

    assert sorted(getattr(each, "code", "issued") for each in results) == ["already_issued", "issued"]
    assert (Line.objects.count(), Statement.objects.count()) == (3, 4)


def test_an_issue_that_fails_leaves_nothing_and_no_gap(steps, books, monkeypatch):
    steps.decided()
    run, before = books.prepare("2026-10"), (Notice.objects.count(), Posting.objects.count())
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):  # noqa: PT012
        patch.setattr(Statement.objects, "bulk_create", lambda *_: 1 / 0)
        books.issue(run)

    assert (Notice.objects.count(), Posting.objects.count(), Line.objects.count()) == (*before, 0)
    assert books.issue(run).number == "BR-2026-00001"


def test_periods_are_billed_in_order_and_only_once_they_have_ended(steps, books):
    steps.decided()
    assert "runs until 25 Oct 2026" in run_queries.blockers(OCTOBER, date(2026, 10, 25))[0]
    with refused("run_blocked") as refusal:
        books.bill("2026-11")
    assert "final run for October 2026 first" in str(refusal.value)
    books.bill("2026-10", "2026-11")
    with refused("period_closed"):
        books.prepare("2026-09")


def test_a_missing_total_blocks_the_run_by_name_and_its_arrival_shows_the_change(people, books):
    import_rows(**small_market.ROWS | {"period_totals": ["2026-08,CITY,100", "2026-10,PEÑA_MALL,1000"]})
    Steps(people).decided()
    run = books.prepare("2026-10")
    with refused("run_blocked") as refusal:
        books.issue(run)
    assert "missing for CITY, COOP." in str(refusal.value)

    import_rows(at=books.at, period_totals=small_market.ROWS["period_totals"])
    with refused("run_changed"):
        books.issue(run)

    (change,) = run_queries.finalised(OCTOBER)
    assert (str(change), change.payments_before, change.payments, change.period_before) == (
        "CITY",
        4,
        1,
        "2026-08",
    )
    assert books.bill("2026-10").total_php == 71400


def test_a_run_waits_for_schedules_that_are_still_being_planned(steps, books):
    steps.decided()
    job = jobs.enqueue("billing.schedule")
    with refused("run_blocked"):
        books.bill("2026-10")
    jobs.run(job.pk)
    assert books.bill("2026-10").line_count == 3


def test_a_running_claim_keeps_its_instalments_when_totals_are_revised(steps, books):
    steps.decided()
    books.bill("2026-10")
    import_rows(at=books.at, period_totals=["2026-10,COOP,9000000"])
    assert books.bill("2026-11").total_php == 10200


def test_a_run_says_what_waits_and_why(steps, books, people):
    draft = steps.draft()
    drafting.save_draft(claim_id=draft.pk, costs={"AGOS_G1": costs()}, by=people.generator, at=FILED_AT)
    steps.decided(steps.recommended(steps.validating(steps.filed(draft))))
    steps.decided(at=after("2026-08", 20))

    assert [(str(each.allocation.claim), each.amount_php) for each in run_queries.to_bill(OCTOBER)] == [
        ("AC-2026-00001", 63000)
    ]
    assert [each.reason for each in run_queries.waiting(OCTOBER)] == [
        "It waits behind AC-2026-00001 (BSM 10.4.4, A9). It starts in February 2027."
    ]


def test_a_switch_moves_only_the_lines_not_yet_billed(steps, books):
    steps.decided()
    books.bill("2026-10")
    books.switch("COOP", "BIG_RES", date(2026, 10, 1))
    books.bill("2026-11")

    assert (books.balances()["COOP"], books.balances()["BIG_RES"]) == (7650, 7650)
    with refused("later_membership"):
        books.switch("COOP", "OTHER", date(2026, 9, 1))
    with refused("nothing_changed"):
        books.switch("COOP", "BIG_RES", date(2026, 12, 1))
    books.switch("COOP", None, date(2026, 12, 25))
    books.bill("2026-12")
    assert books.balances()["COOP"] == 15300


def test_rendering_resumes_after_a_crash_and_says_what_was_issued(steps, books, monkeypatch):
    steps.decided()
    books.switch("COOP", "OLD_RES", date(2026, 10, 1))
    run, member = books.bill("2026-10"), party("OLD_RES")
    member.name = "Renamed since"
    member.save()
    notice = run.statements.get(party=member).notice
    job = Job.objects.get(payload__notice_id=notice.pk, kind=notices.RENDER_JOB)
    Job.objects.filter(pk=job.pk).update(state=Job.State.RUNNING, attempts=1)
    monkeypatch.setattr(statements, "LINES_IN_A_PART", 1)
    assert run_queries.rendering(run) == (0, 3)

    jobs.run(job.pk)

    assert run_queries.rendering(run) == (1, 3)
    first, second = pages_of(files.read(notices.pdf_of(notice.pk)))
    assert ("COOP" in first, "Part 1 of 2" in first, "Renamed" in first) == (True, True, False)
    assert ("PEÑA_MALL" in second, "This statement ₱10,200.00" in second) == (True, True)

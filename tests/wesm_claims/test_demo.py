"""One full fill, and the plan alone for other dates."""

import os
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import pytest
import time_machine
from django.core.management import call_command
from django.db import connection, transaction
from django.test import override_settings

from accounts.models import Participant, User
from billing.models import Allocation, ApprovedClaim, Line, Payment, Reversal, Run
from billing.operations.runs import issue_run
from billing.queries import balances
from billing.queries.schedules import queued_from, unbilled
from claims.models import OPEN_STATES, Claim, Decision, DocumentVersion, State
from claims.models.correspondence import Note, Question, Recourse
from claims.models.custody import Custody, Transmittal
from claims.models.worksheet import CostItem
from claims.operations import drafting, filing
from claims.queries.entitlements import open_entitlements
from claims.queries.flags import flags_of
from claims.queries.progress import progress_of
from market.models import DataImport, ImportedFile, Partition, RuleChange, StatementIssue
from records import files, jobs, notices, scans
from records.models import AuditEntry, Job, Notification, StoredFile
from rulebook import deadlines
from rulebook.calendar import Calendar
from rulebook.categories import Category
from rulebook.parameters import ParameterBook
from rulebook.periods import BillingPeriod, manila_date
from rulebook.rules import Rules
from tests.fixtures import manila
from tests.pdfs import text_of
from wesm_claims import demo
from wesm_claims.demo import actions, cast, history
from wesm_claims.demo.stories import FILED, STORIES, UNCLAIMED
from wesm_claims.runtime.errors import CannotStart

# To try a full fill on another day: DEMO_TEST_NOW="2028-02-29 12:00" pytest tests/wesm_claims/test_demo.py
NOW = manila(os.environ.get("DEMO_TEST_NOW", "2027-03-26 00:30"))  # Good Friday, as a period starts.
TODAY = manila_date(NOW)
PASSWORD = "a demo password"


def user(username):
    return User.objects.get(username=username)


def progress_of_open_claims():
    return {claim: progress_of(claim, NOW) for claim in Claim.objects.filter(state__in=OPEN_STATES)}


def test_it_refuses_to_fill_a_real_site(db):
    with pytest.raises(CannotStart, match="only into the demo"):
        demo.prepare(PASSWORD, print)

    assert not Participant.objects.exists()


def test_an_interrupted_fill_leaves_no_row_and_no_file(db, settings, tmp_path):
    settings.DEMO, settings.MEDIA_ROOT = True, tmp_path

    def interrupt_once_files_are_stored(line):
        if any(tmp_path.glob("*/*")):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        demo.prepare(PASSWORD, interrupt_once_files_are_stored)

    assert [model.objects.count() for model in (Participant, User, StoredFile, AuditEntry, Job)] == [0] * 5
    assert list(tmp_path.glob("*/*")) == []


@pytest.mark.parametrize(
    "today",
    [
        date(2027, 1, 1),
        date(2027, 1, 25),
        date(2027, 1, 26),
        date(2027, 1, 27),
        date(2027, 3, 29),  # After Holy Week.
        date(2027, 5, 22),  # Sixty days or so after it.
        date(2027, 8, 26),
        date(2027, 12, 28),
        date(2028, 2, 29),
        date(2028, 4, 14),  # Good Friday.
    ],
    ids=str,
)
def test_on_awkward_days_the_stories_are_past_in_order_apart_and_late_only_by_design(today):
    rules, newest = Rules(ParameterBook([]), Calendar()), history.newest_period(today)

    def is_late(event, period, day):
        final_date = deadlines.final_statement(period, rules).date
        return deadlines.filing(event.category, event.days_in(period)[0], final_date, rules).is_missed(day)

    claimed = Counter((event.company, event.category, newest) for event in UNCLAIMED)
    assert not any(is_late(event, newest, today) for event in UNCLAIMED)
    for story in STORIES:
        case = history.case_of(story, today, {}, rules.calendar)
        times = [step.at for step in history.steps_of(story, case, rules.calendar)]
        assert times == sorted(times), story.start
        assert manila_date(times[-1]) < today, story.start
        filed_date = today if story.script == ((0, actions.draft),) else case.start_date
        meant_late = story.script == FILED and story.periods_back > 0
        assert is_late(story.event, case.period, filed_date) == meant_late, story.start
        claimed[story.event.company, story.event.category, case.period] += 1
    assert set(claimed.values()) == {1}


@pytest.fixture(scope="class")
def filled(django_db_setup, django_db_blocker, tmp_path_factory):
    """The fill's progress lines. Each test's own transaction nests inside this one."""
    lines = []
    with (
        override_settings(DEMO=True, MEDIA_ROOT=tmp_path_factory.mktemp("demo")),
        time_machine.travel(NOW.timestamp()),
        django_db_blocker.unblock(),
        transaction.atomic(),
    ):
        demo.prepare(PASSWORD, lines.append)
        connection.check_constraints()
        yield lines
        transaction.set_rollback(True)


@pytest.mark.django_db
@pytest.mark.usefixtures("filled")
class TestTheFilledDemo:
    def test_progress_is_reported_month_by_month(self, filled):
        assert len(filled) > 13
        assert filled[-1].endswith(": 20 claims so far")

    def test_it_has_claims_in_every_state_and_category(self):
        assert Counter(Claim.objects.values_list("state", "waiver")) == {
            ("draft", ""): 1,
            ("filed", ""): 2,
            ("documents_pending", ""): 2,
            ("under_validation", ""): 5,
            ("approved", ""): 7,
            ("disapproved", ""): 1,
            ("waived", "late"): 1,
            ("waived", "withdrawn"): 1,
        }
        own = Claim.objects.visible_to(user("generator"))
        assert {claim.state for claim in own} == set(State)
        assert {claim.kind for claim in own} == set(Category)
        assert Counter(decision.verdict for decision in Decision.objects.all()) == {
            "Approved in whole": 5,
            "Approved in part": 4,
            "Disapproved": 1,
        }

    def test_a_year_of_history_is_numbered_and_audited_in_the_order_that_it_happened(self):
        times = list(AuditEntry.objects.order_by("pk").values_list("at", flat=True))
        assert times == sorted(times)
        assert times[-1] < NOW + timedelta(minutes=10)
        received = Claim.objects.exclude(reference=None).order_by("reference")
        assert list(received) == list(received.order_by("filed_at", "reference"))
        assert received[0].received_date < TODAY - timedelta(360)
        assert StatementIssue.objects.exclude(final_date=None).count() >= 12

    def test_every_file_was_imported_without_a_notice_and_verify_finds_no_fault(self, capsys):
        assert DataImport.objects.exclude(state="imported").get().state == "previewed"
        assert [file.notices for file in ImportedFile.objects.all() if file.notices] == []
        call_command("verify")
        assert capsys.readouterr().out == "No faults found.\n"

    def test_one_claim_is_overdue_and_escalated_and_two_are_urgent(self):
        left = {
            claim: ((progress.decision or progress.documents).date - TODAY).days
            for claim, progress in progress_of_open_claims().items()
        }
        (overdue,) = (claim for claim, days in left.items() if days < 0)
        assert Claim.objects.filter(state__in=OPEN_STATES).exclude(escalated_due_date=None).get() == overdue
        urgent = sorted(left, key=left.get)[1:3]
        assert all(0 <= left[claim] <= 10 for claim in urgent)
        assert {claim.state for claim in urgent} == {State.DOCUMENTS_PENDING, State.UNDER_VALIDATION}

    def test_each_special_case_is_there(self):
        validating = Claim.objects.filter(state=State.UNDER_VALIDATION)
        assert validating.exclude(recommendation=None).get().claimant.code == cast.CANON.code
        assert validating.get(assessment__incomplete_intervals__gt=0).assessment.incomplete_intervals == 7
        assert validating.exclude(reopened_date=None).get().decision.verdict == "Approved in part"
        assert Claim.objects.get(on_paper=True).state == State.APPROVED
        trimmed = Claim.objects.exclude(exclusions=None).get()
        assert [unit.adjustments.count() for unit in trimmed.units.all()] == [1, 1, 1]
        approved = Claim.objects.filter(state=State.APPROVED)
        (late,) = (claim for claim in approved if progress_of(claim, NOW).outstanding)
        assert [line.status for line in progress_of(late, NOW).checklist] == ["received", "received", "late"]
        assert {unit.vom_rate for unit in late.assessment.units.all()} == {0}

    def test_instalments_are_running_and_one_claim_is_queued(self):
        schedules = [allocation.schedule for allocation in Allocation.objects.all()]
        period = str(BillingPeriod.containing(TODAY))
        assert any(each.first_period < period <= each.last_period for each in schedules)
        (queued,) = (each for each in schedules if queued_from(each))
        assert queued.allocation.claim.claimant.code == cast.BAY.code
        assert any(set(each.payers.values_list("payments", flat=True)) == {1, 4} for each in schedules)
        assert unbilled().filter(billed_to=user("customer").participant, due_date__gt=TODAY).count() >= 4

    def test_a_customer_switches_member_between_the_billed_instalments_of_one_claim(self):
        lines = Line.objects.filter(owed=True, instalment__payer__share__customer__code=cast.SWITCHER.code)
        members = [
            {line.member.code for line in lines.filter(claim=each)} for each in ApprovedClaim.objects.all()
        ]
        assert {"PLACEHOLDER", "STANDIN"} in members

    def test_every_period_but_the_newest_is_billed_and_a_newcomer_can_issue_that_one(self):
        newest = history.newest_period(TODAY)
        assert min(unbilled().values_list("period", flat=True)) == str(newest)
        preliminary = Run.objects.filter(kind=Run.Kind.PRELIMINARY).values_list("period", flat=True)
        assert sorted(preliminary) == [str(newest.plus(-1)), str(newest)]

        run = issue_run(run_id=Run.objects.get(issued_at=None).pk, by=user("approver"), at=NOW)

        assert (run.period, run.total_php > 0) == (str(newest), True)

    def test_members_pay_in_every_way_and_claims_are_paid_in_full_and_corrected(self):
        owed = {each.code: balances.member_balances().get(each.pk, 0) for each in Participant.objects.all()}
        arrears = balances.open_lines().filter(due_date__lt=TODAY - timedelta(30))
        assert {line.member.code for line in arrears} == {cast.OLD_SUPPLIER.code}
        assert owed[cast.COOPERATIVE.code] > 0
        bounced = Reversal.objects.get().payment
        again = Payment.objects.filter(member=bounced.member, pk__gt=bounced.pk).earliest("pk")
        assert again.amount_php == bounced.amount_php
        assert any(each.paid_out == each.approved for each in balances.reconcile(ApprovedClaim.objects.all()))
        correction = Allocation.objects.exclude(corrects=None).get()
        assert correction.amount_php > 0
        assert correction.billed_through

        last_due = Run.objects.filter(kind=Run.Kind.FINAL).exclude(issued_at=None).latest("period").due_date
        assert (owed[cast.NEW_SUPPLIER.code] < 0) == (last_due < TODAY)
        assert bool(balances.held()) == (last_due < TODAY)

    def test_the_flags_are_those_that_the_stories_mean(self):
        flagged = Counter(
            (each.claimant.code, flag.code) for each in Claim.objects.all() for flag in flags_of(each)
        )
        assert {key: count for key, count in flagged.items() if key[1] != "above_computed"} == {
            (cast.BAY.code, "own_quantities"): 1,
            (cast.BAY.code, "same_invoice"): 2,
            (cast.BAY.code, "unusual_rate"): 1,
            (cast.CANON.code, "revised"): 1,
            (cast.HIGHLANDS.code, "incomplete"): 1,
            (cast.ISLES.code, "penalty_price"): 1,
            (cast.ISLES.code, "revised"): 1,
        }
        assert (
            sum(manila_date(each.made_at) > each.due_date for each in Decision.objects.exclude(due_date=None))
            == 2
        )

    def test_there_is_paperwork_and_correspondence_of_every_kind(self):
        assert len(set(CostItem.objects.values_list("claim_unit__claim", flat=True))) == 4
        assert not CostItem.objects.filter(document=None).exists()
        assert Counter(hasattr(each, "delivery") for each in Transmittal.objects.all()) == {True: 5, False: 2}
        assert Custody.objects.filter(holder=user("approver")).count() == 3
        assert DocumentVersion.objects.filter(number=2).count() == Note.objects.count() == 1
        assert Question.objects.count() == 2
        assert Question.objects.get(replies=None).claim.claimant.code == cast.BAY.code
        assert Recourse.objects.get(ended_at=None).claim.claimant.code == cast.BAY.code
        reviewers = Claim.objects.filter(state__in=OPEN_STATES).values_list("reviewer__username", flat=True)
        assert set(reviewers) == {"reviewer", "reviewer2", None}
        assert Partition.objects.filter(layout="dispatch_report").exists()

    def test_the_rules_have_a_history_and_a_closed_day_moved_a_deadline(self):
        kinds = {"calendar", "issuance", "parameter", "statement"}
        assert set(RuleChange.objects.values_list("kind", flat=True)) == kinds
        assert AuditEntry.objects.filter(action="claim.deadline_moved").exists()

    def test_the_generator_finds_entitlements_an_invitation_and_only_recent_news_unread(self):
        company = user("generator").participant
        found = {
            each.category: each
            for each in open_entitlements(at=NOW, claimant=company)
            if each.period == history.newest_period(TODAY)
        }
        assert found[Category.PRICE_SUBSTITUTION].displaced > 0
        assert found[Category.PRICE_MITIGATION].estimate_basis.startswith("At the rates of AC-")
        assert company.invitations.usable(NOW).count() == 1
        unread = Notification.objects.filter(recipient=user("generator"), read_at=None)
        assert unread.earliest("created_at").created_at >= NOW - timedelta(10)

    @pytest.mark.parametrize("category", [Category.PRICE_SUBSTITUTION, Category.OUT_OF_MERIT])
    def test_a_newcomer_can_file_at_once_on_the_imported_costs(self, category):
        by, period = user("generator"), history.newest_period(TODAY)
        draft = drafting.start_draft(claimant=by.participant, period=period, category=category, by=by, at=NOW)

        claim = filing.submit(claim_id=draft.pk, by=by, at=NOW)

        assert (claim.state, claim.assessment.incomplete_intervals) == (State.FILED, 0)
        assert Decimal(1_000_000) < claim.claimed_php < Decimal(25_000_000)

    def test_scans_are_pdfs_with_readable_text_images_and_workbooks(self):
        versions = DocumentVersion.objects.select_related("file")
        assert {each.file.content_type for each in versions} == {scans.PDF, "image/jpeg", scans.XLSX}
        invoice = versions.filter(
            document__name__startswith="Invoice", document__requirement__claim__claimant__code=cast.CANON.code
        )[0].file
        text = text_of(files.read(invoice))
        assert f"Sales invoice {invoice.name.split()[1].removesuffix('.pdf')}" in text
        assert "Sold to: Sample Cañon Energy Inc." in text

    def test_only_pdfs_are_left_to_the_workers_and_a_sweep_sends_three_at_most(self):
        waiting = Job.objects.exclude(state=Job.State.DONE)
        assert set(waiting.values_list("kind", flat=True)) == {notices.RENDER_JOB}
        assert connection.run_on_commit == []
        assert jobs.sweep(at=waiting.earliest("resend_at").resend_at + timedelta(seconds=29)) == 3

    def test_a_second_start_adds_nothing_and_signs_nobody_out(self, client):
        client.force_login(user("generator"))
        entries, lines = AuditEntry.objects.count(), []

        accounts = demo.prepare(PASSWORD, lines.append)

        assert " ".join(account.username for account in accounts) == (
            "generator generator2 customer reviewer approver billing manager admin auditor system_operator"
        )
        assert (AuditEntry.objects.count(), lines) == (entries, [])
        assert client.get("/claims/").status_code == 200

    def test_a_new_password_reaches_the_listed_accounts_and_no_others(self):
        accounts = demo.prepare("another password", print)

        able = {each.username for each in User.objects.all() if each.check_password("another password")}
        assert able == {account.username for account in accounts}

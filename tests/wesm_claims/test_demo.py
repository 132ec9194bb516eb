"""One full fill, and the plan alone for other dates."""

import os
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import pytest
import time_machine
from django.core.management import call_command
from django.db import connection, transaction
from django.db.models import F
from django.test import override_settings

from accounts.models import Participant, User
from billing import queries as billing
from billing.models import Allocation, Instalment, Payer
from claims.models import OPEN_STATES, Claim, Decision, DocumentVersion, State
from claims.operations import drafting, filing
from claims.queries.progress import progress_of
from market.models import DataImport, ImportedFile, StatementIssue
from records import files, jobs, notices, scans
from records.models import AuditEntry, Job, StoredFile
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
        assert filled[-1].endswith(": 29 claims so far")

    def test_it_has_claims_in_every_state_and_category(self):
        assert Counter(Claim.objects.values_list("state", "waiver")) == {
            ("draft", ""): 2,
            ("filed", ""): 2,
            ("documents_pending", ""): 4,
            ("under_validation", ""): 5,
            ("approved", ""): 11,
            ("disapproved", ""): 2,
            ("waived", "late"): 2,
            ("waived", "withdrawn"): 1,
        }
        own = Claim.objects.visible_to(user("generator"))
        assert {claim.state for claim in own} == set(State)
        assert {claim.kind for claim in own} == set(Category)
        assert Counter(decision.verdict for decision in Decision.objects.all()) == {
            "Approved in whole": 9,
            "Approved in part": 3,
            "Disapproved": 3,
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
        assert set(DataImport.objects.values_list("state", flat=True)) == {"imported"}
        assert [file.notices for file in ImportedFile.objects.all() if file.notices] == []
        call_command("verify")
        assert capsys.readouterr().out == "No faults found.\n"

    def test_one_claim_is_overdue_and_escalated_and_three_are_urgent(self):
        left = {
            claim: ((progress.decision or progress.documents).date - TODAY).days
            for claim, progress in progress_of_open_claims().items()
        }
        (overdue,) = (claim for claim, days in left.items() if days < 0)
        assert Claim.objects.exclude(escalated_due_date=None).get() == overdue
        urgent = sorted(left, key=left.get)[1:4]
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
        (queued,) = (each for each in schedules if billing.queued_from(each))
        assert queued.allocation.claim.claimant.code == cast.BAY.code
        assert any(set(each.payers.values_list("payments", flat=True)) == {1, 4} for each in schedules)
        assert billing.charges_of(user("customer")).filter(due_date__gt=TODAY).count() >= 4

    def test_a_customer_switches_member_between_the_instalments_of_one_claim(self):
        payers = Payer.objects.filter(
            share__customer__code=cast.SWITCHER.code, schedule=F("schedule__allocation__schedule")
        )
        lines = (Instalment.objects.filter(payer=payer) for payer in payers)
        assert {"PLACEHOLDER", "STANDIN"} in [{line.billed_to.code for line in each} for each in lines]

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
            "generator generator2 customer reviewer approver billing manager admin"
        )
        assert (AuditEntry.objects.count(), lines) == (entries, [])
        assert client.get("/claims/").status_code == 200

    def test_a_new_password_reaches_the_listed_accounts_and_no_others(self):
        accounts = demo.prepare("another password", print)

        able = {each.username for each in User.objects.all() if each.check_password("another password")}
        assert able == {account.username for account in accounts}

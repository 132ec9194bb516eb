"""The product on external services: a claim from import to notices, then each fault in the middle of work.

All share one rig, which is slow to start. Each test can also be run alone.
"""

import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from itertools import count
from types import SimpleNamespace

import pytest
import requests
from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from billing.models import Line, Run
from claims.models import Claim, DocumentVersion, Outcome
from claims.operations import deciding
from market.models import DataImport
from records import audit, jobs, notices, outbox
from records.models import Job, Notice
from rulebook.categories import Category
from tests import small_market
from tests.billing.books import Books
from tests.fixtures import DECIDED_AT, PASSWORD, Steps, make_user
from tests.pdfs import blank_pdf, text_of
from tests.services.rig import Rig
from tests.services.visitor import Visitor, accepted
from tests.wesm_claims.runtime.installation import wait_for

pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not on PATH")

IMPORT = "admin:market_dataimport_add"
CERTIFIER = {"certifier_name": "Finance officer", "certifier_title": "Vice President of Finance"}
_serial = count(1)


@pytest.fixture(scope="module")
def shared_rig(tmp_path_factory, django_db_blocker):
    with django_db_blocker.unblock(), Rig(tmp_path_factory.mktemp("rig")).running() as rig:
        yield rig


@pytest.fixture(scope="module")
def people(shared_rig):
    people = SimpleNamespace(
        generator=make_user("generator", "generator", company="AGOS"),
        rival=make_user("rival", "generator", company="BAYAN"),
        customer=make_user("customer", "customer", company="COOP"),
        **{role: make_user(role, role) for role in ("reviewer", "approver", "billing")},
    )
    for user in vars(people).values():  # The real processes do not know the tests' quick hasher.
        user.password = PBKDF2PasswordHasher().encode(PASSWORD, "salt" * 6, iterations=1)
        user.email = f"{user.username}@example.org"
        user.save()
    return people


@pytest.fixture(scope="module")
def visitors(shared_rig, people):
    names = ("generator", "reviewer", "approver")
    return SimpleNamespace(**{name: Visitor(shared_rig.webs, name) for name in names})


@pytest.fixture(scope="module")
def market(shared_rig, visitors):
    data_import = upload_data(visitors.reviewer, **small_market.ROWS)
    confirm(shared_rig, visitors.reviewer, data_import)
    shared_rig.wait_for_jobs()


@pytest.fixture
def rig(shared_rig, market):
    shared_rig.revive()
    return shared_rig


@pytest.fixture(scope="module")
def draft(people, market):
    return Steps(people).draft(Category.OUT_OF_MERIT)


@pytest.fixture
def background():
    with ThreadPoolExecutor() as pool:
        yield pool.submit


def upload_data(visitor, **tables):
    files = [("files", (f"{name}.csv", small_market.as_csv(name, rows))) for name, rows in tables.items()]
    accepted(visitor.post(reverse(IMPORT), files=files))
    return DataImport.objects.latest("pk")


def two_new_days(month=5):
    """Prices that no claim uses, which are stored as two files."""
    hour = next(_serial)
    return [f"2026-0{month}-0{day} {hour:02}:05,LUZON,AGOS_G1,OK,4000,60" for day in (1, 2)]


def confirm(rig, visitor, data_import):
    rig.wait_for_jobs()
    accepted(visitor.post(reverse("admin:import_confirm", args=[data_import.pk])))


def assert_imported_once(rig, visitor, data_import):
    confirm(rig, visitor, data_import)
    rig.wait_for_jobs()
    assert list(data_import.partitions.values_list("rows", flat=True)) == [1, 1]
    steps = sorted(audit.trail(data_import).values_list("action", flat=True))
    assert steps == ["import.completed", "import.confirmed", "import.previewed", "import.requested"]


class Scan:
    """A file that the generator uploads, perhaps more than once."""

    def __init__(self, visitor, claim):
        number = next(_serial)
        self.visitor, self.claim = visitor, claim
        self.name, self.content = f"Peña {number}.pdf", blank_pdf(200 + number)
        self.path = reverse("claims:upload", args=[claim.pk, claim.requirements.first().pk])

    def send(self, web=None):
        return self.visitor.post(self.path, web=web, files={"scans": (self.name, self.content)}, **CERTIFIER)

    def kept(self):
        return list(DocumentVersion.objects.filter(file__name=self.name))

    def assert_kept_once(self):
        [version] = self.kept()
        download = self.visitor.get(reverse("claims:scan", args=[self.claim.pk, version.pk]))
        assert download.content == self.content
        uploads = audit.trail(self.claim).filter(action="claim.scan_uploaded")
        assert uploads.filter(details__sha256=version.file.sha256).count() == 1


@contextmanager
def writes_held(rig, table):
    """Yields a function that returns once some transaction has come as far as writing to the table."""
    with rig.postgres.connect() as holder:
        holder.execute(f"BEGIN; LOCK {table} IN SHARE MODE")
        waiters = "SELECT FROM pg_locks WHERE NOT granted AND relation = %s::regclass"
        yield lambda: wait_for(lambda: holder.execute(waiters, [table]).rowcount)
        holder.close()  # The server may have been restarted, which leaves nothing to commit.


def test_a_claim_goes_from_import_to_its_notices_and_mail_through_both_web_processes(rig, visitors):
    generator, reviewer, approver = visitors.generator, visitors.reviewer, visitors.approver
    generator.submit(reverse("claims:new"), period="2026-06", category="price_substitution")
    claim = Claim.objects.latest("pk")
    generator.submit(reverse("claims:review", args=[claim.pk]))
    scan = Scan(generator, claim)
    accepted(scan.send())

    def act(visitor, action, **fields):
        visitor.submit(reverse(f"admin:claim_{action}", args=[claim.pk]), **fields)

    act(reviewer, "take_up")
    act(reviewer, "log_paper", requirements=[each.pk for each in claim.requirements.all()], **CERTIFIER)
    act(reviewer, "start_validation")
    act(reviewer, "recommend", reasons="The invoices bear out the costs.")
    act(approver, "decide", reasons="As the reviewer recommends.")

    rig.assert_whole()
    for process in rig.processes:
        process.lose_disk()
    scan.assert_kept_once()
    claim = Claim.objects.get(pk=claim.pk)

    def pdf(visitor, **which):
        number = Notice.objects.filter(**which).latest("pk").number
        return text_of(visitor.get(reverse("accounts:notice", args=[number])).content)

    assert "₱102,000.00" in pdf(generator, recipient_code="AGOS", title__startswith="Acknowledgement")
    assert "Approved in whole: ₱102,000.00" in pdf(generator, recipient_code="AGOS", kind="decision")
    assert "₱30,600.00" in pdf(approver, recipient_code="COOP")
    told = {(mail["To"], claim.reference in mail["Subject"]) for mail in rig.smtp.received}
    assert ("generator@example.org", True) in told
    assert "customer@example.org" in dict(told)


def test_a_filing_that_lies_unread_keeps_its_time_and_its_mail_outlasts_the_smtp_server(rig, visitors, draft):
    page, web, delivered = reverse("claims:review", args=[draft.pk]), rig.webs[0], len(rig.smtp.received)
    form = visitors.generator.form_at(page)

    with rig.smtp.down():
        with ExitStack() as stack:
            with web.frozen():
                before = timezone.now()
                response = stack.enter_context(visitors.generator.posting(page, web=web, **form))
                time.sleep(1)
                thawed = timezone.now()
            assert response().status == 302
        wait_for(outbox.waiting().filter(error__startswith="ConnectionRefusedError").exists)

    claim = Claim.objects.get(pk=draft.pk)
    assert before <= claim.filed_at < thawed - timedelta(seconds=0.5)
    rig.assert_whole()
    late = [mail["To"] for mail in rig.smtp.received[delivered:] if claim.reference in mail["Subject"]]
    assert late == ["reviewer@example.org"]


def test_storage_that_refuses_writes_is_explained_to_the_user_and_waited_out_by_jobs(rig, visitors, draft):
    scan = Scan(visitors.generator, draft)

    with rig.s3.refusing(from_write=3):  # After the original and one of its two days.
        data_import = upload_data(visitors.reviewer, prices=two_new_days())
        wait_for(Job.objects.filter(pk=data_import.job_id, error__contains="AccessDenied").exists)
        refused = scan.send()

    assert (refused.status_code, scan.kept()) == (503, [])
    assert "The file store is not available" in refused.text
    accepted(scan.send())
    scan.assert_kept_once()
    assert_imported_once(rig, visitors.reviewer, data_import)
    rig.assert_whole()


def test_a_job_whose_message_is_flushed_from_the_broker_is_sent_again(rig, visitors):
    broker = rig.redis.client

    with rig.workers[0].frozen(), rig.workers[1].frozen():
        for client in broker.client_list():  # Or a frozen worker's last request would take the message.
            broker.client_unblock(client["id"])
        data_import = upload_data(visitors.reviewer, prices=two_new_days())
        assert any(jobs.RUN_TASK.encode() in message for message in broker.lrange("celery", 0, -1))
        broker.flushall()

    assert_imported_once(rig, visitors.reviewer, data_import)
    rig.assert_whole()


def test_the_broker_goes_down_amid_a_job_and_work_is_taken_meanwhile_and_done_afterwards(rig, visitors):
    with ExitStack() as outage:
        with rig.s3.stalling(write=3) as writer:
            in_hand = upload_data(visitors.reviewer, prices=two_new_days())
            assert rig.process_at(writer()) in rig.workers
            outage.enter_context(rig.redis.down())
        rig.wait_for_jobs()
        meanwhile = upload_data(visitors.reviewer, prices=two_new_days(month=4))
        visitors.reviewer.get(reverse("admin:market_dataimport_change", args=[meanwhile.pk]))
        assert Job.objects.get(pk=meanwhile.job_id).attempts == 0

    # One that was deaf but alive would go unnoticed for as long as the other did all the work.
    for worker in rig.workers:
        wait_for(lambda worker=worker: any(map(worker.has_port, rig.redis.waiting_ports())), every=0.5)
    for data_import in (in_hand, meanwhile):
        assert_imported_once(rig, visitors.reviewer, data_import)
    rig.assert_whole()


def test_postgres_restarts_amid_an_upload_and_an_import_and_every_process_carries_on(
    rig, visitors, draft, background
):
    scan = Scan(visitors.generator, draft)

    with rig.s3.stalling(write=3) as writer:
        data_import = upload_data(visitors.reviewer, prices=two_new_days())
        assert rig.process_at(writer()) in rig.workers
        with writes_held(rig, "claims_documentversion") as uploader:
            cut_off = background(scan.send)
            uploader()
            connection.close()
            with rig.postgres.down():
                for response in (cut_off.result(), scan.send()):
                    assert response.status_code == 503
                    assert "The database is not available" in response.text
                assert not any(web.is_healthy() for web in rig.webs)
        # The stalled worker has lost its lock, so the other takes over. Then the first wakes, too late.
        rig.wait_for_jobs()
        assert Job.objects.get(pk=data_import.job_id).attempts == 2

    assert scan.kept() == []
    for web in rig.webs:
        accepted(scan.send(web))
    scan.assert_kept_once()
    assert_imported_once(rig, visitors.reviewer, data_import)
    rig.assert_whole()


def test_an_import_whose_worker_is_killed_is_finished_by_the_other(rig, visitors):
    with rig.s3.stalling(write=3) as writer:
        data_import = upload_data(visitors.reviewer, prices=two_new_days())
        victim = rig.process_at(writer())
        victim.kill()
        assert victim in rig.workers

    assert_imported_once(rig, visitors.reviewer, data_import)
    assert Job.objects.get(pk=data_import.job_id).attempts == 2
    rig.assert_whole(killed=[victim])


@pytest.fixture
def prepared_run(rig, people):
    steps = Steps(people)
    claim = steps.recommended(steps.validating(steps.filed(steps.draft(by=people.rival))))
    finding = {"outcome": Outcome.APPROVE, "amount_php": None, "reasons": "As the reviewer recommends."}
    deciding.decide(claim_id=claim.pk, **finding, by=people.approver, at=DECIDED_AT)
    rig.wait_for_jobs()
    return Books(people, DECIDED_AT).prepare("2026-10")


def test_a_web_process_is_killed_amid_an_upload_and_a_billing_run_and_then_a_worker_amid_its_pdfs(
    rig, visitors, draft, prepared_run, background
):
    approver, web, scan = visitors.approver, rig.webs[0], Scan(visitors.generator, draft)
    page = reverse("billing:run", args=[prepared_run.pk])
    form = approver.form_at(page)

    # A run has its number, lines, postings and notices by the time that it writes its statements.
    with rig.s3.stalling(write=1) as writer, writes_held(rig, "billing_statement") as issuer:
        unanswered = [background(scan.send, web)]
        assert rig.process_at(writer()) is web
        unanswered.append(background(approver.post, page, web=web, **form))
        issuer()
        web.kill()
    assert all(isinstance(each.exception(), requests.ConnectionError) for each in unanswered)
    assert (scan.kept(), Line.objects.count(), Run.objects.get().issued_at) == ([], 0, None)

    accepted(scan.send())
    with rig.s3.stalling(write=2) as writer:
        accepted(approver.post(page, **form))
        worker = rig.process_at(writer())
        worker.kill()
        assert worker in rig.workers
    approver.post(page, **form)

    rig.assert_whole(killed=[web, worker])
    scan.assert_kept_once()
    run = Run.objects.get()
    assert run.number.endswith("-00001")
    # Of ₱18,000, two customers pay their 10% and 60% at once, and COOP a quarter of its 30%.
    assert sorted(Line.objects.values_list("amount_php", flat=True)) == [1350, 1800, 10800]
    statements = [each.notice_id for each in run.statements.all()]
    renderings = Job.objects.filter(kind=notices.RENDER_JOB, payload__notice_id__in=statements)
    assert sorted(job.attempts for job in renderings) == [1, 1, 1, 2]

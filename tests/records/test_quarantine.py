from datetime import timedelta
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.files.base import ContentFile
from django.urls import reverse
from django.utils import timezone

from claims.operations.evidence import pack_evidence
from claims.operations.indexing import INDEX_JOB
from claims.operations.own_quantities import upload_own_quantities
from claims.queries.progress import progress_of
from market.models import DataImport
from market.operations.importing import request_import
from records import clamd, files, jobs, quarantine
from records.models import AuditEntry, Job, Notification, VirusCheck
from tests.clamd import VIRUS, stand_in
from tests.fixtures import FILED_AT, refused, run_jobs
from tests.pdfs import blank_pdf
from tests.records.test_audit_pages import upload
from tests.small_market import as_csv
from wesm_claims import verifying

ROW = "2026-06-25 10:05,AGOS_G1,4,0,0,60"


@pytest.fixture
def scanner(steps, settings):
    with stand_in() as server:
        settings.CLAMD_ADDRESS = server.address
        yield server


def sweep():
    quarantine.sweep(at=timezone.now() + timedelta(days=1))
    VirusCheck.objects.filter(state="waiting").update(retry_at=timezone.now())
    run_jobs()


def told(title):
    return {
        each.recipient.username: each.detail for each in Notification.objects.filter(title__contains=title)
    }


def test_only_a_plain_ok_for_the_whole_file_is_clean(tmp_path):
    def ask(content):
        return clamd.virus_in(BytesIO(content), address=server.address, timeout=20)

    with stand_in(tmp_path / "clamd") as server:
        long = bytes(range(256)) * 1000
        assert (ask(long), ask(b""), ask(long + VIRUS)) == (None, None, "Test.Pretend")
        assert server.scanned[0] == long
        with pytest.raises(clamd.NoVerdict, match="size limit exceeded"):
            ask(long * 20)
        for server.verdict in (
            b"Heuristics.Limits.Exceeded.MaxFileSize FOUND",
            b"No memory ERROR",
            b"NOT OK",
        ):
            with pytest.raises(clamd.NoVerdict):
                ask(b"x")
    with pytest.raises(clamd.Unreachable):
        ask(b"x")


def test_a_scan_is_held_until_it_is_clean_and_an_infected_one_for_good(
    steps, people, scanner, client, settings
):
    claim = steps.filed()
    clean, infected = upload(claim, "a.pdf", blank_pdf()), upload(claim, "b.pdf", blank_pdf() + VIRUS)
    client.force_login(people.reviewer)

    def served(version):
        routes = {"claims:scan": [], "claims:scan_page": [1]}
        pages = [
            client.get(reverse(name, args=[claim.pk, version.pk, *more])) for name, more in routes.items()
        ]
        pages[0].getvalue()
        return {page.status_code for page in pages}

    def packed():
        with pack_evidence(assessment=claim.assessment, by=people.reviewer, at=FILED_AT) as pack:
            zipped = ZipFile(pack)
            scans = [name[-5:] for name in zipped.namelist() if " v1 " in name]
            return scans, zipped.read("README.txt").decode()

    def counted():
        return progress_of(claim, FILED_AT).checklist[0].status, Job.objects.filter(kind=INDEX_JOB).count()

    scanner.is_down = True
    run_jobs()
    scanner.is_down, scanner.limit = False, 10
    sweep()
    settings.CLAMD_ADDRESS = ""
    sweep()
    assert served(clean) == served(infected) == {409}
    assert counted() == ("missing", 0)
    assert "has cleared it" in client.get(reverse("claims:scan_preview", args=[claim.pk, clean.pk])).text
    assert list(told("waiting for the virus scanner")) == ["admin"]

    settings.CLAMD_ADDRESS, scanner.limit = scanner.address, 1 << 20
    sweep()
    sweep()
    assert len(scanner.scanned) == 2
    assert (served(clean), served(infected), counted()) == ({200}, {409}, ("scan_only", 1))
    scans, readme = packed()
    assert scans == ["a.pdf"]
    assert "b.pdf is left out, because it has a virus" in readme
    assert set(told("has a virus")) == {"generator", "reviewer", "admin"}
    assert AuditEntry.objects.get(action="file.infected").details["virus"] == "Test.Pretend"
    assert files.read(infected.file).endswith(VIRUS)
    assert list(verifying.faults()) == []
    client.force_login(people.generator)
    page = client.get(claim.get_absolute_url())
    assert page.text.count("Has a virus") == 1


def test_own_quantities_wait_for_the_scanner_and_keep_their_time_of_arrival(steps, people, scanner):
    draft = steps.draft()

    def send(row, at, name="own.csv"):
        content = ContentFile(as_csv("quantities", [row]), name)
        return upload_own_quantities(claim_id=draft.pk, upload=content, by=people.generator, at=at)

    with refused("file_infected"):
        send(VIRUS.decode(), FILED_AT, "costs.csv")
    notes = told("has a virus")
    assert {name: "costs.csv" in detail for name, detail in notes.items()} == {
        "generator": True,
        "admin": False,
    }

    scanner.is_down = True
    with refused("file_quarantined"):
        send(ROW, FILED_AT)
    assert not draft.own_quantities.exists()
    scanner.is_down = False
    sweep()
    assert draft.own_quantities.get().uploaded_at == FILED_AT
    assert list(told("were taken")) == ["generator"]

    scanner.is_down = True
    with refused("file_quarantined"):
        send(f"{ROW}.1", FILED_AT + timedelta(hours=1))
    scanner.is_down = False
    newest = send(f"{ROW}.2", FILED_AT + timedelta(hours=2))
    sweep()
    assert (draft.own_quantities.first(), newest.number) == (newest, 2)
    assert "A later upload replaces it" in told("could not be taken")["generator"]


def test_an_import_outlasts_a_scanner_that_is_down_and_an_infected_file_refuses_it(people, scanner, client):
    def request(*rows):
        uploads = [ContentFile(as_csv("quantities", [row]), f"{n}.csv") for n, row in enumerate(rows)]
        return request_import(uploads=uploads, by=people.reviewer, at=FILED_AT)

    scanner.is_down = True
    waiting, infected = request(ROW), request(f"{ROW}.5", VIRUS.decode())
    for _ in range(jobs.MOST_ATTEMPTS):
        jobs.run(waiting.job_id)
    assert Job.objects.get(pk=waiting.job_id).state == Job.State.FAILED
    assert not waiting.partitions.exists()
    client.force_login(people.reviewer)
    original = reverse("admin:import_original", args=[waiting.pk, waiting.files.get().pk])
    assert client.get(original).status_code == 409

    scanner.is_down = False
    sweep()
    waiting.refresh_from_db()
    infected.refresh_from_db()
    assert (waiting.state, waiting.requested_at) == (DataImport.State.IMPORTED, FILED_AT)
    assert (infected.state, infected.partitions.count()) == (DataImport.State.REFUSED, 0)
    assert "“1.csv” has a virus" in infected.refusal


def test_a_file_for_a_preview_is_not_read_unless_it_is_clean(people, scanner, client):
    def send(content):
        return client.post(reverse("billing:bank_file"), {"file": ContentFile(content, "bank.csv")}).text

    client.force_login(people.billing)
    assert "has a virus (Test.Pretend)" in send(VIRUS)
    assert "This page takes the columns" in send(as_csv("quantities", [ROW]))
    scanner.is_down = True
    assert "Nothing was read from it" in send(as_csv("quantities", [ROW]))

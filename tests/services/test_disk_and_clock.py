"""The faults that need no other process: a disk that takes nothing, and time that passes."""

import errno
import os
import socket
import time
from datetime import date, timedelta
from pathlib import Path

import pytest
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage
from django.db import connection, transaction
from django.test import Client
from django.urls import reverse
from django.utils.module_loading import autodiscover_modules

from claims.models import Claim, Decision, DocumentVersion, State
from claims.operations import documents
from records import audit, broker, jobs, notices, pdf
from records.arrival import arrived_at
from records.models import Job, Notice
from tests.fixtures import REVIEWED_AT, issue_final_statement, manila
from tests.pdfs import blank_pdf
from tests.wesm_claims.inbox.telling import newly_told
from wesm_claims import verifying
from wesm_claims.celery import app
from wesm_claims.runtime.scheduler import SharedScheduler


@pytest.fixture
def generator(steps, people):
    client = Client(raise_request_exception=False)
    client.force_login(people.generator)
    return client


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS], ids=errno.errorcode.get)
def test_a_disk_that_takes_nothing_is_explained_and_the_same_request_works_later(
    code, steps, generator, monkeypatch
):
    claim = steps.draft()
    upload = reverse("claims:upload", args=[claim.pk, claim.requirements.first().pk])
    before = {path for path in Path(settings.MEDIA_ROOT).rglob("*") if path.is_file()}
    save = FileSystemStorage._save

    def fail(storage, name, content):
        if code == errno.ENOSPC:
            save(storage, name, ContentFile(b"half"))
        raise OSError(code, os.strerror(code))

    def upload_and_file():
        scan = {"scans": ContentFile(blank_pdf(), "bill.pdf"), "certifier_name": "A", "certifier_title": "B"}
        return [generator.post(upload, scan), generator.post(reverse("claims:review", args=[claim.pk]))]

    with monkeypatch.context() as disk:
        disk.setattr(FileSystemStorage, "_save", fail)
        for response in upload_and_file():
            assert (response.status_code, response["Retry-After"]) == (503, "30")
            assert "The file store is not available" in response.text
            assert "is not confirmed" in response.text
    assert {path for path in Path(settings.MEDIA_ROOT).rglob("*") if path.is_file()} == before
    assert (Claim.objects.get().state, DocumentVersion.objects.count()) == (State.DRAFT, 0)

    assert [response.status_code for response in upload_and_file()] == [302, 302]
    assert (Claim.objects.get().reference[-6:], DocumentVersion.objects.count()) == ("-00001", 1)
    assert list(verifying.faults()) == []


def test_a_fault_of_our_own_is_not_passed_off_as_an_outage(generator, monkeypatch):
    def divide(_):
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SELECT 1 / 0")

    monkeypatch.setattr("claims.views.drafts.user_of", divide)

    response = generator.get(reverse("claims:new"))

    assert response.status_code == 500
    assert "Something went wrong on our side" in response.text


def test_a_filing_that_is_read_after_midnight_is_in_time_if_its_last_bytes_came_before(
    steps, people, time_machine, client, rf
):
    issue_final_statement(date(2026, 7, 13))
    claim, now = steps.draft(), manila("2026-08-01 00:00:00.2")
    time_machine.move_to(now, tick=False)
    client.force_login(people.generator)

    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.create_connection(server.getsockname()) as browser,
        server.accept()[0] as unread,
    ):
        browser.sendall(b"A request")
        time.sleep(0.3)  # As when every thread of the server is busy.
        client.post(reverse("claims:review", args=[claim.pk]), **{"gunicorn.socket": unread})

        sent = time.perf_counter()
        browser.sendall(b"A request on a connection that was opened in time")
        second = arrived_at(rf.post("/", **{"gunicorn.socket": unread}))
        assert now - second <= timedelta(seconds=time.perf_counter() - sent)

    claim = Claim.objects.get()
    assert (claim.state, claim.received_date) == (State.FILED, date(2026, 7, 31))


def test_a_scheduler_that_was_off_for_a_week_catches_up_once_and_decides_nothing(
    steps, people, time_machine, monkeypatch, mailoutbox
):
    overdue = steps.paper(steps.taken_up(), date(2026, 8, 20))
    documents.start_validation(claim_id=overdue.pk, by=people.reviewer, at=REVIEWED_AT)
    waiting = steps.taken_up(steps.filed(steps.draft(by=people.rival)))
    people.rival.email = "rival@example.org"
    people.rival.save()
    sent = []

    def work_at_once(task, *arguments):
        sent.append(task)
        app.tasks[task](*arguments)

    def tick(when):
        time_machine.move_to(manila(when))
        sent.clear()
        SharedScheduler(app).tick()

    autodiscover_modules("tasks")
    monkeypatch.setattr(broker, "send", work_at_once)
    monkeypatch.setattr(pdf, "render_parts", lambda parts: blank_pdf())
    tick("2026-09-10 09:00")
    tick("2026-09-10 09:10")
    mailoutbox.clear()
    # No job's message is sent from inside a test's transaction, so only a sweep will find this one.
    lost = jobs.enqueue(notices.RENDER_JOB, notice_id=Notice.objects.latest("pk").pk)
    newly_told()

    tick("2026-09-17 09:00")

    periodic = [each["task"] for each in settings.CELERY_BEAT_SCHEDULE.values()]
    assert sorted(task for task in sent if task != jobs.RUN_TASK) == sorted(periodic)
    assert Job.objects.get(pk=lost.pk).state == Job.State.DONE
    # The reminders of seven and three days were missed, and only that of the last day still applies.
    reminder = f"Physical documents for {waiting} must arrive by 18 Sep 2026"
    assert newly_told(topic__startswith="documents") == {"rival": [reminder]}
    assert any(str(overdue) in title for title in newly_told()["manager"])

    tick("2026-09-17 09:10")
    tick("2026-09-17 09:20")

    assert newly_told() == {}
    assert [mail.subject for mail in mailoutbox].count(reminder) == 1
    assert audit.trail(overdue).filter(action="claim.escalated").count() == 1
    states = dict(Claim.objects.values_list("pk", "state"))
    assert states == {overdue.pk: State.UNDER_VALIDATION, waiting.pk: State.DOCUMENTS_PENDING}
    assert not Decision.objects.exists()
    assert list(verifying.faults()) == []

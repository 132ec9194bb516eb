import threading
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.utils import timezone

from records import jobs, notices
from records.models import Job

pytestmark = pytest.mark.django_db


@pytest.fixture
def handle(monkeypatch):
    return lambda function: monkeypatch.setitem(jobs._handlers, "test", function)


@pytest.fixture
def sent(monkeypatch):
    job_ids = []
    monkeypatch.setattr(jobs, "_send", job_ids.append)
    return job_ids


def test_a_job_is_sent_only_if_its_transaction_commits(sent, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        kept = jobs.enqueue("test")
        with transaction.atomic():
            jobs.enqueue("test")
            transaction.set_rollback(True)
        assert sent == []
    assert sent == [kept.pk] == [Job.objects.get().pk]


def test_a_job_delivered_twice_runs_once(handle):
    runs = []
    handle(lambda job, at: runs.append(job.payload))
    job = jobs.enqueue("test", number=7)
    jobs.run(job.pk)
    jobs.run(job.pk)
    assert runs == [{"number": 7}]


def test_a_new_job_goes_ahead_of_work_that_can_wait(handle, monkeypatch):
    order = []
    handle(lambda job, at: order.append("test"))
    monkeypatch.setitem(jobs._handlers, notices.RENDER_JOB, lambda job, at: order.append("pdf"))
    pdf = jobs.enqueue(notices.RENDER_JOB)
    jobs.enqueue("test")

    jobs.run_in_turn(pdf.pk)
    assert order == ["test", "pdf"]


@pytest.mark.django_db(transaction=True)
def test_a_job_that_one_worker_has_is_left_alone_by_another(handle):
    runs = []

    def other_worker(job_id):
        jobs.run(job_id)
        connection.close()

    def work(job, at):
        runs.append(job.pk)
        if len(runs) == 1:
            thread = threading.Thread(target=other_worker, args=[job.pk])
            thread.start()
            thread.join()

    handle(work)
    jobs.run(jobs.enqueue("test").pk)
    assert len(runs) == 1


def test_a_failing_job_is_tried_again_and_then_kept_as_failed(handle):
    handle(lambda job, at: 1 / 0)
    job = jobs.enqueue("test")
    for _ in range(jobs.MOST_ATTEMPTS + 2):
        jobs.run(job.pk)

    job.refresh_from_db()
    assert (job.state, job.attempts, job.error) == ("failed", 5, "ZeroDivisionError: division by zero")


def test_the_sweep_resends_what_the_broker_lost_or_a_dead_worker_dropped(handle, sent):
    handle(lambda job, at: None)
    lost, dropped, done = (jobs.enqueue("test") for _ in range(3))
    Job.objects.filter(pk=dropped.pk).update(state=Job.State.RUNNING)
    jobs.run(done.pk)

    assert jobs.sweep(at=timezone.now()) == 0
    jobs.sweep(at=timezone.now() + timedelta(minutes=2))
    assert sent == [lost.pk, dropped.pk]


def test_a_worker_that_lost_its_lock_does_not_undo_a_later_attempt(handle):
    def overtaken(job, at):
        Job.objects.filter(pk=job.pk).update(state=Job.State.DONE, attempts=2)
        raise ConnectionError

    handle(overtaken)
    jobs.run(jobs.enqueue("test").pk)
    assert Job.objects.get().state == Job.State.DONE

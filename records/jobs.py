"""Jobs are rows. Celery only says that one is waiting, and a sweep repeats what it lost."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.conf import settings
from django.db import connection, transaction
from django.utils import timezone

from records import broker, tracing
from records.models import Job

logger = logging.getLogger(__name__)

Handler = Callable[[Job, datetime], None]
MOST_ATTEMPTS = 5
RUN_TASK = "records.run_job"
WORKER_STOPPED = "Its worker stopped each time."
_UNFINISHED = (Job.State.QUEUED, Job.State.RUNNING)
_handlers: dict[str, Handler] = {}
_patient_kinds: set[str] = set()


def handler(kind: str, *, can_wait: bool = False) -> Callable[[Handler], Handler]:
    """A handler may be run again after a crash, so doing its work twice must change nothing.

    Work that comes in bulk and that nobody is watching `can_wait` for the rest.
    """
    if can_wait:
        _patient_kinds.add(kind)

    def register(function: Handler) -> Handler:
        _handlers[kind] = function
        return function

    return register


def retry_interval() -> timedelta:
    """The unit of every wait before something is sent or tried again."""
    return timedelta(seconds=settings.JOB_RETRY_SECONDS)


def enqueue(kind: str, **payload: object) -> Job:
    return enqueue_many(kind, [payload])[0]


def enqueue_many(kind: str, payloads: Iterable[dict[str, object]]) -> list[Job]:
    now = timezone.now()
    shared = {"created_at": now, "resend_at": now + retry_interval(), "request_id": tracing.request_id()}
    made = Job.objects.bulk_create(Job(kind=kind, payload=payload, **shared) for payload in payloads)
    _send_on_commit(made)
    return made


def requeue(job: Job) -> None:
    """Gives it all of its attempts again. The caller has locked its row."""
    _update(job, state=Job.State.QUEUED, attempts=0, error="", resend_at=timezone.now() + retry_interval())
    _send_on_commit([job])


def _send_on_commit(jobs: list[Job]) -> None:
    def send_all() -> None:
        for job in jobs:
            _send(job.pk)

    # Robust, because nothing that goes wrong here may fail work that is already committed.
    transaction.on_commit(send_all, robust=True)


def _send(job_id: int) -> None:
    broker.send(RUN_TASK, job_id)


def report_progress(job: Job, done: int, total: int) -> None:
    Job.objects.filter(pk=job.pk).update(steps_done=done, steps=total)


def run(job_id: int, *, at: datetime | None = None) -> None:
    """Does nothing if the job is finished, or if another worker has it."""
    with _exclusively(job_id) as ours:
        job = Job.objects.filter(pk=job_id, state__in=_UNFINISHED).first() if ours else None
        if job is None:
            return
        if job.attempts >= MOST_ATTEMPTS:
            _update(job, state=Job.State.FAILED, error=job.error or WORKER_STOPPED)
            return
        with tracing.on_behalf_of(job.request_id):
            _attempt(job, at or timezone.now())


def _attempt(job: Job, at: datetime) -> None:
    started = time.monotonic()
    _update(job, state=Job.State.RUNNING, attempts=job.attempts + 1)
    facts = {"job": job.pk, "kind": job.kind, "attempt": job.attempts}
    try:
        _handlers[job.kind](job, at)
    except Exception as error:
        logger.exception("Job %s failed", job, extra={"facts": facts})
        state = Job.State.FAILED if job.attempts >= MOST_ATTEMPTS else Job.State.QUEUED
        retry_at = timezone.now() + retry_interval() * job.attempts**2
        _update(job, state=state, error=_described(error), resend_at=retry_at)
    else:
        _update(job, state=Job.State.DONE, error="", finished_at=timezone.now())
        logger.info("Job %s is done", job, extra={"facts": facts | {"ms": _since(started)}})


def _since(started: float) -> int:
    return round((time.monotonic() - started) * 1000)


def _described(error: Exception) -> str:
    """An error may quote a damaged file, and PostgreSQL stores neither NUL nor half a character."""
    return f"{type(error).__name__}: {error}".replace("\0", "").encode(errors="replace").decode()


def run_in_turn(job_id: int) -> None:
    """Lets new jobs go ahead of one that can wait, whatever order the broker keeps."""
    if Job.objects.filter(pk=job_id, kind__in=_patient_kinds).exists():
        pressing = Job.objects.filter(state=Job.State.QUEUED, attempts=0).exclude(kind__in=_patient_kinds)
        for pressing_id in pressing.order_by("pk").values_list("pk", flat=True):
            run(pressing_id)
    run(job_id)


def run_waiting(*, at: datetime | None = None, except_kinds: tuple[str, ...] = ()) -> None:
    """Runs every waiting job here and now, and those that they ask for. A failure is raised."""
    waiting = Job.objects.filter(state=Job.State.QUEUED).exclude(kind__in=except_kinds).order_by("pk")
    last_id = 0
    while job := waiting.filter(pk__gt=last_id).first():
        last_id = job.pk
        run(job.pk, at=at)
        job.refresh_from_db()
        if job.error:
            raise RuntimeError(f"Job {job} failed: {job.error}")


def sweep(*, at: datetime) -> int:
    """Sends again every job that should have finished by now."""
    overdue = Job.objects.filter(state__in=_UNFINISHED, resend_at__lte=at)
    job_ids = list(overdue.order_by("pk").values_list("pk", flat=True))
    overdue.filter(pk__in=job_ids).update(resend_at=at + retry_interval())
    for job_id in job_ids:
        _send(job_id)
    return len(job_ids)


def _update(job: Job, **changes: object) -> None:
    """A worker that lost its connection lost its lock too, and must not overwrite a later attempt."""
    Job.objects.filter(pk=job.pk, attempts=job.attempts).update(**changes)
    for name, value in changes.items():
        setattr(job, name, value)


@contextmanager
def _exclusively(job_id: int) -> Iterator[bool]:
    """A lock that PostgreSQL releases by itself if the worker dies."""
    with connection.cursor() as cursor:
        # If the worker's whole machine dies, only a keep-alive tells, and by default after two hours.
        cursor.execute(
            "SELECT pg_try_advisory_lock(%s), set_config('tcp_keepalives_idle', '60', false), "
            "set_config('tcp_keepalives_interval', '10', false)",
            [job_id],
        )
        ours = cursor.fetchone()[0]
    try:
        yield ours
    finally:
        if ours:
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [job_id])

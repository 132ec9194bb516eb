"""Holding each upload until a virus scanner calls it clean. With no scanner set, nothing is held."""

import logging
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import IO, Any

from django.apps import apps
from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser
from django.core.files import File
from django.db import transaction
from django.db.models import Model
from django.dispatch import Signal
from django.utils import timezone

from records import audit, clamd, files, jobs
from records.models import Job, StoredFile, VirusCheck

logger = logging.getLogger(__name__)

SCAN_JOB = "file.scan"
State = VirusCheck.State
_RETRY_AFTER = timedelta(minutes=1)
_RETRY_REFUSED_AFTER = timedelta(hours=1)
_SECONDS_IN_A_REQUEST, _SECONDS_IN_A_WORKER = 20, 600

# Each is sent with `check` and `at`, inside the transaction that records the scanner's answer.
settled = Signal()  # Also with `awaited`: whether whoever asked for the scan goes on with the file itself.
delayed = Signal()


def write(upload: IO[bytes] | File[Any], *, name: str, content_type: str, at: datetime) -> StoredFile:
    """As `files.write`, for what came from outside. The caller saves it and then calls `hold`."""
    stored = files.write(upload, name=name, content_type=content_type, at=at)
    stored.needs_scan = bool(settings.CLAMD_ADDRESS)
    return stored


def hold(
    uploads: Iterable[StoredFile], subject: Model, *, by: AbstractBaseUser | None, purpose: str = ""
) -> None:
    """The sweep scans them, unless something else has by then."""
    shared = {"uploaded_by_id": by.pk if by else None, "purpose": purpose, **audit.key_of(subject)}
    retry_at = timezone.now() + _RETRY_AFTER
    checks = [VirusCheck(file=each, retry_at=retry_at, **shared) for each in uploads if each.needs_scan]
    VirusCheck.objects.bulk_create(checks, batch_size=1000)


@transaction.atomic(savepoint=False)
def store(
    upload: IO[bytes] | File[Any],
    *,
    name: str,
    content_type: str,
    subject: Model | None = None,
    purpose: str = "",
    by: AbstractBaseUser | None,
    at: datetime,
) -> StoredFile:
    """As `files.store`, for what came from outside."""
    stored = write(upload, name=name, content_type=content_type, at=at)
    stored.save(force_insert=True)
    hold([stored], subject or stored, by=by, purpose=purpose)
    return stored


def scan_soon(stored: StoredFile) -> None:
    if stored.needs_scan:
        jobs.enqueue(SCAN_JOB, file=stored.pk)


def scan_now(stored: StoredFile, *, at: datetime, patiently: bool = False) -> None:
    """For work that needs the file at once. Refuses unless it is clean, so call it outside a transaction."""
    if stored.needs_scan:
        _scan(stored.pk, at, awaited=True, patiently=patiently)
        stored.virus_check = VirusCheck.objects.get(pk=stored.pk)
        files.require_released(stored)


@jobs.handler(SCAN_JOB)
def _scan_job(job: Job, at: datetime) -> None:
    _scan(job.payload["file"], at)


def sweep(*, at: datetime) -> None:
    """Tries again for as long as it takes. While the scanner is down, one file is enough to learn that."""
    due = VirusCheck.objects.filter(state=State.WAITING, retry_at__lte=at).order_by("retry_at")
    for file_id in due.values_list("pk", flat=True):
        # Whichever sweep moves its time has it, so one that is slow is not joined by the next.
        if not due.filter(pk=file_id).update(retry_at=at + _RETRY_AFTER):
            continue
        try:
            if not _scan(file_id, at):
                return
        except Exception:  # One file that storage has lost must not keep the others waiting.
            logger.exception("Could not scan stored file %s", file_id)


def _scan(file_id: int, at: datetime, *, awaited: bool = False, patiently: bool = True) -> bool:
    """Whether the scanner could be reached."""
    waiting = VirusCheck.objects.filter(pk=file_id, state=State.WAITING).select_related("file")
    if (check := waiting.first()) is None:
        return True
    timeout = _SECONDS_IN_A_WORKER if patiently else _SECONDS_IN_A_REQUEST
    virus, problem = None, None
    try:
        with files.opened(check.file) as content:
            virus = clamd.virus_in(content, address=settings.CLAMD_ADDRESS, timeout=timeout)
    except clamd.NoVerdict as error:
        logger.warning("Stored file %s stays in quarantine. %s", file_id, error)
        problem = error
    with transaction.atomic():
        if check := waiting.select_for_update(of=["self"]).first():
            if problem:
                _delay(check, problem, at, soon=isinstance(problem, clamd.Unreachable) or not patiently)
            else:
                _settle(check, virus, at, awaited=awaited)
    return not isinstance(problem, clamd.Unreachable)


def _delay(check: VirusCheck, problem: Exception, at: datetime, *, soon: bool) -> None:
    check.finding = str(problem)[:300]
    check.retry_at = timezone.now() + (_RETRY_AFTER if soon else _RETRY_REFUSED_AFTER)
    check.save()
    delayed.send(VirusCheck, check=check, at=at)


def _settle(check: VirusCheck, virus: str | None, at: datetime, *, awaited: bool) -> None:
    check.state, check.finding = (State.CLEAN, "") if virus is None else (State.INFECTED, virus)
    check.save()
    if virus is not None:
        details = files.described(check.file)
        audit.record("file.infected", subject_of(check), by=None, at=at, virus=virus, **details)
    settled.send(VirusCheck, check=check, at=at, awaited=awaited)


def subject_of(check: VirusCheck) -> Model:
    """A draft may have been discarded since. It is then named as it was, and its details stay its own."""
    model = apps.get_model(check.subject_type)
    subject: Model = model._default_manager.filter(pk=check.subject_id).first() or model(pk=check.subject_id)
    return subject

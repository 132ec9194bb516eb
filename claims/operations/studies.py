"""Taking a pricing re-run study in, solving it, and attaching it to claims."""

from datetime import datetime, timedelta
from typing import Any

from django.core.files import File
from django.db import transaction
from django.dispatch import receiver
from django.shortcuts import get_object_or_404

from accounts.access import require
from accounts.models import User
from claims.models import State
from claims.models.studies import Study
from claims.operations.door import lock, wrong_state
from claims.queries.studies import studies_seen_by
from market.queries.rules import current_rules
from records import audit, files, jobs, quarantine
from records.models import Job, VirusCheck
from rulebook.dispatch.reading import read_study, require_small_enough
from rulebook.errors import RuleError
from rulebook.periods import manila_date

REVIEW = "claims.review_claim"
SOLVE_JOB = "claims.solve_study"
_BYTES_IN_A_REQUEST, _SECONDS_IN_A_REQUEST = 50_000, 2
_SAME_SUBMISSION = timedelta(minutes=1)


@transaction.atomic
def upload_study(*, upload: File[Any], claim_id: int | None = None, by: User, at: datetime) -> Study:
    """A small study comes back solved or refused. A large one, or one in quarantine, waits for a worker."""
    require(by, REVIEW)
    require_small_enough(upload.size)
    User.objects.select_for_update(no_key=True).get(pk=by.pk)  # So that a double click makes one study.
    recent = Study.objects.filter(uploaded_by=by, uploaded_at__gte=at - _SAME_SUBMISSION)
    study = recent.filter(original__sha256=files.checksum(upload)).first() or _take(upload, by, at)
    if claim_id and study.state != Study.State.REFUSED:
        attach_study(study_id=study.pk, claim_id=claim_id, by=by, at=at)
    return study


@transaction.atomic
def attach_study(*, study_id: int, claim_id: int, by: User, at: datetime) -> Study:
    claim, study = lock(claim_id, by, REVIEW), get_object_or_404(studies_seen_by(by), pk=study_id)
    if claim.state == State.DRAFT:
        raise wrong_state(claim)
    if not study.claims.filter(pk=claim.pk).exists():
        study.claims.add(claim)
        audit.record("claim.study_attached", claim, by=by, at=at, summary=f"{study}.", study=study.pk)
    return study


def _take(upload: File[Any], by: User, at: datetime) -> Study:
    name, kind = upload.name or "", "application/json"
    original = quarantine.store(upload, name=name, content_type=kind, purpose=SOLVE_JOB, by=by, at=at)
    study = Study.objects.create(original=original, uploaded_by=by, uploaded_at=at)
    audit.record("study.uploaded", study, by=by, at=at, **files.described(original))
    if original.is_held:
        quarantine.scan_soon(original)
    elif original.size > _BYTES_IN_A_REQUEST or not _solve(study, at, patiently=False):
        _hand_to_worker(study)
    return study


def _hand_to_worker(study: Study) -> None:
    study.job = jobs.enqueue(SOLVE_JOB, study=study.pk)
    study.save(update_fields=["job"])


@receiver(quarantine.settled)
def _on_verdict(check: VirusCheck, **_: Any) -> None:
    if check.purpose == SOLVE_JOB:
        _hand_to_worker(Study.objects.get(original=check.pk))


@jobs.handler(SOLVE_JOB)
def _solve_job(job: Job, at: datetime) -> None:
    if study := Study.objects.filter(pk=job.payload["study"], state=Study.State.WAITING).first():
        _solve(study, at, patiently=True)


def _solve(study: Study, at: datetime, *, patiently: bool) -> bool:
    """Whether that settled it."""
    # Imported here so that only a process that solves loads HiGHS.
    from rulebook.dispatch.programme import OutOfTime
    from rulebook.dispatch.rerun import MOST_SECONDS, rerun

    try:
        files.require_released(study.original)
        given = read_study(files.read(study.original))
        rules = current_rules().on(given.trading_day or manila_date(study.uploaded_at))
        outcome = rerun(
            given, rules, most_seconds=MOST_SECONDS if patiently else _SECONDS_IN_A_REQUEST
        ).outcome
    except (RuleError, files.Quarantined) as refusal:
        if isinstance(refusal, OutOfTime) and not patiently:
            return False
        study.state, study.refusal = Study.State.REFUSED, str(refusal)
    else:
        study.state, study.name = Study.State.SOLVED, given.name
        study.result, study.violations = outcome.as_data(), len(outcome.violations)
    with transaction.atomic():
        study.save()
        audit.record(f"study.{study.state}", study, by=None, at=at)
    return True

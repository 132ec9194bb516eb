"""An administrator's word to try failed work again. Asking twice retries once."""

from datetime import datetime

from django.db import transaction

from accounts.access import require
from accounts.models import User
from records import audit, jobs, outbox
from wesm_claims.monitoring.backlog import held_mail, troubled_jobs


@transaction.atomic
def retry_jobs(*, job_id: int | None = None, by: User, at: datetime) -> int:
    """One job, or else all that have failed or wait for another attempt. Returns how many."""
    require(by, "records.retry_job")
    chosen = troubled_jobs() if job_id is None else troubled_jobs().filter(pk=job_id)
    locked = list(chosen.select_for_update().order_by("pk"))
    for job in locked:
        audit.record("job.retried", job, by=by, at=at, attempts=job.attempts, error=job.error)
        jobs.requeue(job)
    return len(locked)


@transaction.atomic
def retry_mail(*, by: User, at: datetime) -> int:
    """All that a server has put off or refused, and that still waits. Returns how many."""
    require(by, "records.retry_job")
    mail_ids = list(held_mail().select_for_update(skip_locked=True).values_list("pk", flat=True))
    if mail_ids:
        held_mail().filter(pk__in=mail_ids).update(send_at=at, error="", refusals=0)
        audit.record("mail.retried", jobs.enqueue(outbox.SEND_JOB), by=by, at=at, mails=len(mail_ids))
    return len(mail_ids)

"""The background work that is not yet done."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Count, Max, Min, Q, QuerySet

from records import outbox
from records.models import Job, Mail, ScheduledTask

_UNFINISHED = Q(state__in=(Job.State.QUEUED, Job.State.RUNNING))
_FAILED = Q(state=Job.State.FAILED)
_RETRYING = Q(state=Job.State.QUEUED) & ~Q(error="")
_REFUSALS_SHOWN_FOR = timedelta(days=30)


@dataclass(frozen=True)
class Backlog:
    jobs: int
    oldest_job_at: datetime | None
    retrying_jobs: int
    failed_jobs: int
    mails: int
    oldest_mail_at: datetime | None
    scheduler_at: datetime | None
    worker_at: datetime | None


def backlog() -> Backlog:
    return Backlog(
        **Job.objects.filter(_UNFINISHED | _FAILED).aggregate(
            jobs=Count("pk", filter=_UNFINISHED),
            oldest_job_at=Min("created_at", filter=_UNFINISHED),
            retrying_jobs=Count("pk", filter=_RETRYING),
            failed_jobs=Count("pk", filter=_FAILED),
        ),
        **outbox.waiting().aggregate(mails=Count("pk"), oldest_mail_at=Min("created_at")),
        **ScheduledTask.objects.aggregate(scheduler_at=Max("sent_at"), worker_at=Max("finished_at")),
    )


def troubled_jobs() -> QuerySet[Job]:
    """Those that have given up come first."""
    return Job.objects.filter(_FAILED | _RETRYING).order_by("state", "-pk")


def held_mail() -> QuerySet[Mail]:
    return outbox.waiting().exclude(error="")


def troubled_mail(at: datetime) -> QuerySet[Mail]:
    refused = Mail.objects.filter(state=Mail.State.REFUSED, send_at__gte=at - _REFUSALS_SHOWN_FOR)
    return (held_mail() | refused).defer("body").order_by("-state", "-pk")

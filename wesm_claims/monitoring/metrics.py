"""Prometheus metrics. All are read from the database, so every process gives the same."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db import Error
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import GaugeMetricFamily

from claims.models import Claim
from claims.queries.queue import OPEN
from records.arrival import arrived_at
from records.models import ScheduledTask
from rulebook.periods import manila_date
from wesm_claims.monitoring.backlog import backlog


@never_cache
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    if not settings.METRICS_TOKEN:
        return HttpResponse("not found\n", content_type="text/plain", status=404)
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not constant_time_compare(token, settings.METRICS_TOKEN):
        challenge = {"WWW-Authenticate": "Bearer"}
        return HttpResponse("token needed\n", content_type="text/plain", status=401, headers=challenge)
    try:
        return HttpResponse(
            generate_latest(_Site(arrived_at(request))), content_type=CONTENT_TYPE_PLAIN_0_0_4
        )
    except Error:
        return HttpResponse("database unavailable\n", content_type="text/plain", status=503)


@dataclass
class _Site:
    at: datetime

    def collect(self) -> Iterator[GaugeMetricFamily]:
        work, today = backlog(), manila_date(self.at)
        claims = Claim.objects.filter(OPEN).aggregate(
            open=Count("pk"),
            overdue=Count("pk", filter=Q(next_due_date__lt=today)),
            undecided=Count("pk", filter=Q(decision_due_date__lt=today)),
        )
        for name, meaning, value in (
            ("jobs_backlog", "Jobs that are queued or running.", work.jobs),
            (
                "jobs_oldest_age_seconds",
                "Age of the oldest job in the backlog.",
                self._age(work.oldest_job_at),
            ),
            ("jobs_retrying", "Jobs that failed and will be tried again.", work.retrying_jobs),
            ("jobs_failed", "Jobs that wait for an administrator to retry them.", work.failed_jobs),
            ("mail_unsent", "Mail that no server has yet taken.", work.mails),
            ("mail_oldest_age_seconds", "Age of the oldest unsent mail.", self._age(work.oldest_mail_at)),
            ("claims_open", "Claims that are filed and not yet decided.", claims["open"]),
            ("claims_overdue", "Open claims whose next deadline has passed.", claims["overdue"]),
            ("decisions_overdue", "Open claims whose time to decide has passed.", claims["undecided"]),
            (
                "scheduler_last_run_timestamp_seconds",
                "When a scheduler last started a task, or 0.",
                _timestamp(work.scheduler_at),
            ),
        ):
            yield GaugeMetricFamily(f"wesm_{name}", meaning, value)
        yield _last_successes()

    def _age(self, since: datetime | None) -> float:
        return max(0, (self.at - since).total_seconds()) if since else 0


def _last_successes() -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(
        "wesm_task_last_success_timestamp_seconds",
        "When a worker last finished each periodic task, or 0.",
        labels=["task"],
    )
    finished = dict(ScheduledTask.objects.values_list("name", "finished_at"))
    for entry in settings.CELERY_BEAT_SCHEDULE.values():
        name = str(entry["task"])
        gauge.add_metric([name], _timestamp(finished.get(name)))
    return gauge


def _timestamp(at: datetime | None) -> float:
    return at.timestamp() if at else 0

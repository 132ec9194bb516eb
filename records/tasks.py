from typing import Any

from celery import shared_task, signals
from django.utils import timezone

from records import jobs, outbox, quarantine
from records.models import ScheduledTask


@shared_task(name=jobs.RUN_TASK)
def run_job(job_id: int) -> None:
    jobs.run_in_turn(job_id)


@shared_task(name="records.sweep_jobs")
def sweep_jobs() -> None:
    jobs.sweep(at=timezone.now())


@shared_task(name="records.sweep_quarantine")
def sweep_quarantine() -> None:
    quarantine.sweep(at=timezone.now())


@shared_task(name="records.sweep_mail")
def sweep_mail() -> None:
    outbox.sweep(at=timezone.now())


@signals.task_success.connect
def note_finish(sender: Any, **_: object) -> None:
    if sender.name != jobs.RUN_TASK:
        ScheduledTask.objects.filter(name=sender.name).update(finished_at=timezone.now())

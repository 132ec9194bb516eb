from celery import shared_task
from django.utils import timezone

from records import jobs, outbox


@shared_task(name=jobs.RUN_TASK)
def run_job(job_id: int) -> None:
    jobs.run_in_turn(job_id)


@shared_task(name="records.sweep_jobs")
def sweep_jobs() -> None:
    jobs.sweep(at=timezone.now())


@shared_task(name="records.sweep_mail")
def sweep_mail() -> None:
    outbox.sweep(at=timezone.now())

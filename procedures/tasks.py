from celery import shared_task
from django.utils import timezone

from procedures.operations import following


@shared_task(name="procedures.watch_cases")
def watch_cases() -> None:
    following.watch_cases(at=timezone.now())

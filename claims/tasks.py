from celery import shared_task
from django.utils import timezone

from claims.operations import following


@shared_task(name="claims.watch_deadlines")
def watch_deadlines() -> None:
    following.watch_deadlines(at=timezone.now())

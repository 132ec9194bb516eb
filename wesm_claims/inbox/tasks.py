from celery import shared_task
from django.utils import timezone

from wesm_claims.inbox import reminders


@shared_task(name="inbox.send_reminders")
def send_reminders() -> None:
    reminders.send_reminders(at=timezone.now())

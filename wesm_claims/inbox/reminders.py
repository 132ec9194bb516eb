"""Reminders are worked out from what is due now, not queued ahead, so downtime leaves no backlog."""

from datetime import datetime, time

from django.db import transaction

from records import outbox
from records.models import Notification
from records.models.notification import Reader
from records.notifications import Message, deliver
from rulebook.periods import MANILA, manila_date
from wesm_claims.inbox import agenda
from wesm_claims.inbox.agenda import Due
from wesm_claims.inbox.audiences import Directory

_PREFIX = "reminder:"


def _stage(due: Due, at: datetime) -> int | None:
    """The latest of its lead times that has been reached, unless the deadline has passed."""
    if due.hour is not None and at > datetime.combine(due.due_date, time(due.hour), MANILA):
        return None
    days_left = (due.due_date - manila_date(at)).days
    return min((lead for lead in agenda.LEAD_DAYS[due.kind] if 0 <= days_left <= lead), default=None)


@transaction.atomic
def send_reminders(*, at: datetime) -> int:
    """Gives each person the one reminder that now applies to each deadline, and says how many were new."""
    near = [(due, stage) for due in agenda.of_everyone(at) if (stage := _stage(due, at)) is not None]
    earlier = Notification.objects.filter(topic__in=[due.topic for due, _ in near])
    newest = earlier.order_by("recipient_id", "topic", "-pk").distinct("recipient_id", "topic")
    last_told = {(each.recipient_id, each.topic): each for each in newest.only("recipient", "topic", "key")}
    directory = Directory.of_everyone()
    new: list[tuple[Reader, Message]] = []
    standing = set()
    for due, stage in near:
        occasion = f"{_PREFIX}{due.topic}:{due.due_date}:{stage}:"
        for user in due.people(directory):
            last = last_told.get((user.pk, due.topic))
            if last and last.key.startswith(occasion):
                standing.add((user.pk, last.key))
            else:
                # Naming the one before it lets a date that moves away and back be told again.
                new.append((user, _reminder(due, f"{occasion}{last.pk if last else 0}")))
    _withdraw_mail_except(standing)
    deliver(new, at=at)
    return len(new)


def _withdraw_mail_except(standing: set[tuple[int, str]]) -> None:
    """What waited for a mail server while its task was done, or its reminder overtaken, is not sent."""
    waiting = outbox.waiting().filter(key__startswith=_PREFIX)
    found = waiting.values_list("pk", "recipient", "key")
    outbox.withdraw(
        waiting.filter(pk__in=[pk for pk, user_id, key in found if (user_id, key) not in standing])
    )


def _reminder(due: Due, key: str) -> Message:
    # A date, because "in 3 days" would be wrong by the time that it is read.
    title = f"{due.task} by {due.when}"
    return Message(key, title, due.about, link=due.link, permission=due.permission, topic=due.topic)

"""Telling people what has happened, once, in the site and by e-mail."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from records import outbox
from records.models import Mail, Notification
from records.models.notification import Reader

# What is recorded this long after it happened is history, not news.
_STILL_NEWS = timedelta(days=2)


@dataclass(frozen=True)
class Message:
    """`title` and `body` are mailed. Amounts and what people typed belong in `detail`, which is not."""

    key: str
    title: str
    body: str = ""
    detail: str = ""
    link: str = ""
    permission: str = ""
    topic: str = ""


def notify(users: Iterable[Reader], message: Message, *, at: datetime) -> None:
    deliver([(user, message) for user in users], at=at)


@transaction.atomic(savepoint=False)
def deliver(messages: list[tuple[Reader, Message]], *, at: datetime) -> None:
    """A user who has had a message's `key` before is not told again."""
    mailed = [(user, each) for user, each in messages if user.mail_address]
    if mailed and timezone.now() - at < _STILL_NEWS:
        keys, user_ids = {each.key for _, each in mailed}, {user.pk for user, _ in mailed}
        earlier = Notification.objects.filter(recipient__in=user_ids, key__in=keys)
        told = set(earlier.values_list("recipient", "key"))
        outbox.post([_mail(user, each, at) for user, each in mailed if (user.pk, each.key) not in told])
    Notification.objects.bulk_create(
        (
            Notification(recipient_id=user.pk, company_id=user.participant_id, created_at=at, **asdict(each))
            for user, each in messages
        ),
        ignore_conflicts=True,
        batch_size=1000,
    )


def _mail(user: Reader, message: Message, at: datetime) -> Mail:
    inbox = settings.SITE_URL + reverse(settings.INBOX_URL)
    paragraphs = [
        outbox.one_line(message.title),
        outbox.one_line(message.body),
        f"Open it in WESM Claims:\n{settings.SITE_URL}{message.link or '/'}",
        f"-- \n{settings.OPERATOR_NAME}\nTo turn these e-mails off: {inbox}",
    ]
    return Mail(
        key=message.key,
        recipient_id=user.pk,
        address=user.mail_address,
        subject=message.title,
        body="\n\n".join(filter(None, paragraphs)) + "\n",
        created_at=at,
        send_at=at,
    )

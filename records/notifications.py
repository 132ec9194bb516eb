"""Telling people what has happened, once."""

from collections.abc import Iterable
from datetime import datetime

from django.contrib.auth.base_user import AbstractBaseUser

from records.models import Notification


def notify(
    users: Iterable[AbstractBaseUser], *, key: str, title: str, body: str = "", link: str = "", at: datetime
) -> None:
    """A user who has had this `key` before is not told again."""
    Notification.objects.bulk_create(
        (
            Notification(recipient_id=user.pk, key=key, title=title, body=body, link=link, created_at=at)
            for user in users
        ),
        ignore_conflicts=True,
    )

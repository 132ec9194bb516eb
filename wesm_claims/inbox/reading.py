"""What a user does with their own inbox."""

from datetime import datetime
from functools import cache

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from accounts.models import User
from records import audit
from records.models import Notification


def unread(user: User) -> QuerySet[Notification]:
    return Notification.objects.visible_to(user).filter(read_at=None)


def unread_count(request: HttpRequest) -> dict[str, object]:
    """A context processor. Templates call the count, so a page that does not show it pays nothing."""

    def count() -> int:
        user = getattr(request, "user", None)
        return unread(user).count() if isinstance(user, User) else 0

    return {"unread_notifications": cache(count)}


def mark(*, notification_id: int, read: bool, by: User, at: datetime) -> Notification:
    notification = get_object_or_404(Notification.objects.visible_to(by), pk=notification_id)
    notification.read_at = (notification.read_at or at) if read else None
    notification.save(update_fields=["read_at"])
    return notification


def mark_all_read(*, up_to_id: int, by: User, at: datetime) -> None:
    """What arrived after the page was drawn stays unread."""
    unread(by).filter(pk__lte=up_to_id).update(read_at=at)


@transaction.atomic
def choose_mail(*, wanted: bool, by: User, at: datetime) -> None:
    if User.objects.filter(pk=by.pk).exclude(wants_mail=wanted).update(wants_mail=wanted):
        audit.record("user.mail_turned_on" if wanted else "user.mail_turned_off", by, by=by, at=at)

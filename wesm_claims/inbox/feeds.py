"""A user's deadlines as a private iCalendar feed (RFC 5545)."""

from datetime import UTC, datetime, time, timedelta
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.signing import BadSignature, Signer
from django.db import transaction
from django.dispatch import receiver
from django.urls import reverse
from icalendar import Calendar, Event, vDuration

from accounts.models import User
from accounts.queries import is_yet_to_enrol
from accounts.signals import user_moved, user_removed
from records import audit
from records.outbox import one_line
from rulebook.periods import MANILA
from wesm_claims.inbox.agenda import Due
from wesm_claims.inbox.models import CalendarFeed

_REFRESH = timedelta(hours=1)


def _signer() -> Signer:
    return Signer(salt="inbox.feed", sep=".")


def feed_of(user: User) -> CalendarFeed | None:
    return CalendarFeed.objects.filter(user=user).first()


def address_of(feed: CalendarFeed) -> str:
    return settings.SITE_URL + reverse("inbox:feed", args=[_signer().sign(feed.name.hex)])


def owner_of(secret: str) -> User | None:
    try:
        name = _signer().unsign(secret)
    except BadSignature:
        return None
    feed = CalendarFeed.objects.filter(name=name, user__is_active=True).select_related("user").first()
    return feed.user if feed and not is_yet_to_enrol(feed.user) else None


def _locked_feed(user: User) -> CalendarFeed | None:
    User.objects.select_for_update(no_key=True).get(pk=user.pk)
    return feed_of(user)


@transaction.atomic
def make_feed(*, replacing: int | None = None, by: User, at: datetime) -> CalendarFeed:
    """`replacing` is the feed that the person saw, so that a repeated submit replaces nothing more."""
    if old := _locked_feed(by):
        if old.pk != replacing:
            return old
        old.delete()
    audit.record("calendar.replaced" if old else "calendar.made", by, by=by, at=at)
    return CalendarFeed.objects.create(user=by, made_at=at)


@transaction.atomic
def end_feed(*, by: User, at: datetime) -> None:
    if feed := _locked_feed(by):
        feed.delete()
        audit.record("calendar.ended", by, by=by, at=at)


@receiver([user_removed, user_moved])
def _on_access_ended(user: User, **_: Any) -> None:
    """Reopening a closed account does not bring its old address back."""
    CalendarFeed.objects.filter(user=user).delete()


def as_icalendar(agenda: list[Due], at: datetime) -> bytes:
    calendar = Calendar()
    calendar.add("version", "2.0")
    calendar.add("prodid", "-//WESM Claims//Deadlines//EN")
    for name in ("name", "x-wr-calname"):
        calendar.add(name, "WESM Claims deadlines")
    calendar.add("refresh-interval", vDuration(_REFRESH), parameters={"value": "DURATION"})
    calendar.add("x-published-ttl", vDuration(_REFRESH))
    for due in agenda:
        calendar.add_component(_event(due, at))
    return bytes(calendar.to_ical())


def _event(due: Due, at: datetime) -> Event:
    event, link = Event(), settings.SITE_URL + due.link
    event.add("uid", f"{due.topic.replace(':', '-')}@{urlsplit(settings.SITE_URL).hostname}")
    event.add("dtstamp", at.astimezone(UTC))
    if due.hour is None:
        event.add("dtstart", due.due_date)
        event.add("dtend", due.due_date + timedelta(days=1))
    else:
        event.add("dtstart", datetime.combine(due.due_date, time(due.hour), MANILA).astimezone(UTC))
    event.add("summary", due.task)
    event.add("description", f"By {due.when}, Manila time. {one_line(due.about)}\n{link}")
    event.add("url", link)
    event.add("status", "TENTATIVE" if due.provisional else "CONFIRMED")
    event.add("class", "PRIVATE")
    event.add("transp", "TRANSPARENT")
    return event

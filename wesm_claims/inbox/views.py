from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.db.models import Max
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from accounts.access import user_of
from accounts.pages import page, paged
from records.arrival import arrived_at
from records.models import Notification
from wesm_claims.inbox import agenda, feeds, reading

_PAGE_SIZE = 30


def _number(request: HttpRequest, name: str) -> int:
    text = request.POST.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 18 else 0


def _back_to_list(request: HttpRequest, anchor: str = "") -> HttpResponse:
    place = urlencode({name: request.GET[name] for name in ("show", "page") if name in request.GET})
    return redirect(reverse("inbox:list") + (f"?{place}" if place else "") + anchor)


@require_safe
def notification_list(request: HttpRequest) -> HttpResponse:
    user, only_unread = user_of(request), request.GET.get("show") == "unread"
    shown = reading.unread(user) if only_unread else Notification.objects.visible_to(user)
    return page(
        request,
        "inbox/list.html",
        title="Inbox",
        only_unread=only_unread,
        newest_unread_id=reading.unread(user).aggregate(newest=Max("pk"))["newest"],
        notifications=paged(request, shown, _PAGE_SIZE),
    )


@require_POST
def mark(request: HttpRequest, notification_id: int) -> HttpResponse:
    """Opening a notification marks it read and leads to its subject."""
    action = request.POST.get("action")
    notification = reading.mark(
        notification_id=notification_id, read=action != "unread", by=user_of(request), at=arrived_at(request)
    )
    if action == "open" and notification.link:
        return redirect(notification.link)
    return _back_to_list(request, f"#notification-{notification.pk}")


@require_POST
def mark_all_read(request: HttpRequest) -> HttpResponse:
    reading.mark_all_read(up_to_id=_number(request, "up_to"), by=user_of(request), at=arrived_at(request))
    return _back_to_list(request)


@require_POST
def choose_mail(request: HttpRequest) -> HttpResponse:
    if (choice := request.POST.get("mail")) in ("on", "off"):
        reading.choose_mail(wanted=choice == "on", by=user_of(request), at=arrived_at(request))
        messages.success(request, f"E-mail is {choice}. Everything still comes to this inbox.")
    return _back_to_list(request)


@never_cache
@require_safe
def deadlines(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    feed = feeds.feed_of(user)
    return page(
        request,
        "inbox/deadlines.html",
        title="My deadlines",
        feed=feed,
        address=feed and feeds.address_of(feed),
        agenda=paged(request, agenda.of_user(user, arrived_at(request)), _PAGE_SIZE),
    )


@require_POST
def make_feed(request: HttpRequest) -> HttpResponse:
    replacing = _number(request, "replacing")
    feeds.make_feed(replacing=replacing, by=user_of(request), at=arrived_at(request))
    done = (
        "The old address no longer works. Subscribe to the new one."
        if replacing
        else "Your address is ready."
    )
    messages.success(request, done)
    return redirect("inbox:deadlines")


@require_POST
def end_feed(request: HttpRequest) -> HttpResponse:
    feeds.end_feed(by=user_of(request), at=arrived_at(request))
    messages.success(request, "The address no longer works.")
    return redirect("inbox:deadlines")


@login_not_required
@never_cache
@require_safe
def feed(request: HttpRequest, secret: str) -> HttpResponse:
    """A calendar program cannot sign in, so the address is the permission."""
    owner, at = feeds.owner_of(secret), arrived_at(request)
    if owner is None:
        raise Http404("No such calendar.")
    content = feeds.as_icalendar(agenda.of_user(owner, at), at)
    return HttpResponse(content, "text/calendar; charset=utf-8", headers={"X-Robots-Tag": "noindex"})

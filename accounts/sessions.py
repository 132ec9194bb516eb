"""What a session must be, to be let past: in use, and where it is needed, proved by a second factor."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth import logout, user_logged_in
from django.contrib.auth.models import AnonymousUser
from django.contrib.auth.views import redirect_to_login
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.deprecation import MiddlewareMixin

from accounts.access import user_of
from accounts.models import User
from accounts.queries import has_second_factor, needs_second_factor
from records.arrival import arrived_at

TIMED_OUT = "timed_out"
_SIGNED_IN_AT, _ACTIVE_AT, _PROVED = "signed_in_at", "active_at", "second_factor"
_SECONDS_BETWEEN_WRITES = 60
_FRESH_SECONDS = 600
_OPEN_BEFORE_ENROLLING = {"mfa_activate_totp", "account_logout"}


def _now(request: HttpRequest) -> int:
    return int(arrived_at(request).timestamp())


@receiver(user_logged_in)
def _on_sign_in(request: HttpRequest, **_: Any) -> None:
    request.session[_SIGNED_IN_AT] = request.session[_ACTIVE_AT] = _now(request)
    request.session.pop(TIMED_OUT, None)


def is_fresh(request: HttpRequest) -> bool:
    """Whether its user signed in so lately that they need not give the password again."""
    return bool(_now(request) - request.session.get(_SIGNED_IN_AT, 0) < _FRESH_SECONDS)


def _proof_for(user: User) -> list[int]:
    return [user.pk, user.access_epoch]


def note_second_factor(request: HttpRequest) -> None:
    request.session[_PROVED] = _proof_for(user_of(request))


class SessionGuard(MiddlewareMixin):
    """Stands before every view, so that it matters not how a session came to be."""

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: Any) -> HttpResponse | None:
        if settings.SESSION_COOKIE_NAME not in request.COOKIES:
            return None
        is_public = not getattr(view, "login_required", True)
        if request.user.is_authenticated and settings.IDLE_MINUTES:
            _end_if_idle(request)
        user = request.user
        if not isinstance(user, User):
            lost_something = request.method == "POST" and request.session.get(TIMED_OUT) and not is_public
            return _not_saved(request) if lost_something else None
        if not needs_second_factor(user) or request.session.get(_PROVED) == _proof_for(user):
            return None
        if has_second_factor(user):
            logout(request)
            return None if is_public else redirect_to_login(request.get_full_path())
        if is_public:
            request.user = AnonymousUser()
            return None
        return None if _route(request) in _OPEN_BEFORE_ENROLLING else redirect("mfa_activate_totp")


def _route(request: HttpRequest) -> str:
    return request.resolver_match.view_name if request.resolver_match else ""


def _end_if_idle(request: HttpRequest) -> None:
    now, limit = _now(request), settings.IDLE_MINUTES * 60
    idle = now - request.session.setdefault(_ACTIVE_AT, now)
    if idle >= limit:
        logout(request)
        request.session[TIMED_OUT] = True
    elif idle >= min(_SECONDS_BETWEEN_WRITES, limit // 10) and not _is_background(request):
        request.session[_ACTIVE_AT] = now


def _is_background(request: HttpRequest) -> bool:
    """A page that watches work in progress says so: by a header, or without JavaScript in its address."""
    return "X-Background" in request.headers or (request.method == "GET" and "background" in request.GET)


def _not_saved(request: HttpRequest) -> HttpResponse:
    """Gives back what was typed, since a browser may not."""
    if _route(request) in {"account_logout", "admin:logout"}:
        return redirect("account_login")
    typed = [
        (name.replace("_", " "), value)
        for name, values in request.POST.lists()
        for value in values
        if value.strip() and not any(word in name for word in ("csrf", "password"))
    ]
    try:
        came_from = urlsplit(request.headers.get("Referer", ""))._replace(scheme="", netloc="").geturl()
    except ValueError:
        came_from = ""
    context = {"typed": typed, "came_from": came_from, "minutes": settings.IDLE_MINUTES}
    return render(request, "accounts/timed_out.html", context, status=403)

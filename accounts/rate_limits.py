"""Limits on how often something may be tried. The counts are in the database, so all processes share them.

Rates are written as allauth writes them: `20/m/ip` for each network address, `5/10m/key` for each key.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from allauth.core.internal import ratelimit
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render

View = TypeVar("View", bound=Callable[..., HttpResponseBase])


def take_turn(request: HttpRequest, action: str, rates: str, *, key: str = "") -> Callable[[], None] | None:
    """None when the limit is reached. Otherwise counts one try, and returns a way to take it back."""
    usage = ratelimit.consume(
        request, app="wesm", action=action, config={action: rates}, key=key, limit_get=True
    )
    return usage.rollback if usage else None


def too_many(request: HttpRequest) -> HttpResponse:
    return render(request, "429.html", status=429)


def rate_limited(action: str, rates: str) -> Callable[[View], View]:
    """For a page that anyone may open. Every request counts, and one too many gets the 429 page."""

    def decorate(view: View) -> View:
        @wraps(view)
        def limited(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            return view(request, *args, **kwargs) if take_turn(request, action, rates) else too_many(request)

        return cast(View, limited)

    return decorate

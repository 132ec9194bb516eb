"""When a request arrived. A deadline is judged by that, not by how long the work then took."""

from collections.abc import Callable
from datetime import datetime

from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

_KEY = "wesm.arrived_at"
View = Callable[[HttpRequest], HttpResponseBase]


def stamp_arrival(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        arrived_at(request)
        return get_response(request)

    return middleware


def arrived_at(request: HttpRequest) -> datetime:
    at: datetime = request.META.setdefault(_KEY, timezone.now())
    return at

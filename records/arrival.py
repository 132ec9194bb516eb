"""When a request arrived. A deadline is judged by that, not by how long it then waited or took."""

import socket
import struct
import sys
from collections.abc import Callable
from datetime import datetime, timedelta

from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

_KEY = "wesm.arrived_at"
_LAST_DATA_RECEIVED = struct.Struct("52xI")  # Linux's tcp_info.tcpi_last_data_recv, in milliseconds ago.
_LONGEST_TICK_MS = 10  # The kernel counts in ticks, and a stamp must never come before its request.
View = Callable[[HttpRequest], HttpResponseBase]


def stamp_arrival(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        arrived_at(request)
        return get_response(request)

    return middleware


def arrived_at(request: HttpRequest) -> datetime:
    if _KEY not in request.META:
        waited = _waited(request.META.get("gunicorn.socket"))  # Before the clock, so that any error is late.
        request.META[_KEY] = timezone.now() - waited
    at: datetime = request.META[_KEY]
    return at


def _waited(connection: socket.socket | None) -> timedelta:
    """In a rush a request lies unread until a thread is free, and only the kernel knows since when.

    It counts from the latest bytes, so opening a connection early gains a sender nothing.
    """
    if connection is None or sys.platform != "linux":
        return timedelta()
    try:
        report = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _LAST_DATA_RECEIVED.size)
        (milliseconds,) = _LAST_DATA_RECEIVED.unpack(report)
    except (OSError, struct.error):  # Not TCP.
        return timedelta()
    return timedelta(milliseconds=max(0, milliseconds - _LONGEST_TICK_MS))

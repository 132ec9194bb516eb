"""Tells a service that is down from a fault of ours, so that the user knows to send the same thing again."""

import errno
import sys

from django.conf import settings
from django.db import DatabaseError, InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.views import defaults

from records.arrival import arrived_at

_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EIO, errno.EACCES)
# Connection lost, deadlock, out of room, shutting down, disk error, and a standby that takes no writes.
_PASSING_SQL_STATES = ("08", "40", "53", "57", "58", "25006")
_TITLES = {"storage": "The file store is not available", "database": "The database is not available"}
_RETRY_SECONDS = 30


def service_down(error: BaseException | None) -> str | None:
    if isinstance(error, DatabaseError | InterfaceError):
        if state := getattr(error.__cause__, "sqlstate", None):
            return "database" if state.startswith(_PASSING_SQL_STATES) else None
        return "database" if isinstance(error, OperationalError | InterfaceError) else None
    if isinstance(error, OSError) and error.errno in _DISK_ERRORS:
        return "storage"
    if settings.S3_BUCKET:
        from records.bucket import StorageUnavailable  # Its libraries are slow to load.

        return "storage" if isinstance(error, StorageUnavailable) else None
    return None


def server_error(request: HttpRequest) -> HttpResponse:
    """Django calls this while it handles the error, whether a view or a middleware raised it."""
    service = service_down(sys.exception())
    if service is None:
        return defaults.server_error(request)
    headers = {"Retry-After": str(_RETRY_SECONDS), "Cache-Control": "no-store"}
    # Without the request, whose context processors would ask the database.
    context = {"title": _TITLES[service], "sent": request.method == "POST", "at": arrived_at(request)}
    return HttpResponse(render_to_string("503.html", context), status=503, headers=headers)

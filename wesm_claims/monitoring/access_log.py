"""Gives each request an id, and one line in the log."""

import logging
import re
import time
from uuid import uuid4

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

from records import tracing
from records.arrival import View
from wesm_claims.monitoring.probes import PROBES
from wesm_claims.runtime import logs

logger = logging.getLogger("wesm_claims.access")

HEADER = "X-Request-ID"
_SANE_ID = re.compile(rf"[A-Za-z0-9._:=-]{{1,{tracing.LONGEST_ID}}}")
_ROW_NUMBER = re.compile(r"[0-9]{1,9}")


def log_request(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        started, offered = time.monotonic(), request.META.get("HTTP_X_REQUEST_ID", "")
        request_id = offered if _SANE_ID.fullmatch(offered) else uuid4().hex
        vars(request)["request_id"] = request_id
        with tracing.on_behalf_of(request_id):
            response = get_response(request)
            response[HEADER] = request_id
            _log(request, response.status_code, time.monotonic() - started)
        return response

    return middleware


def _log(request: HttpRequest, status: int, seconds: float) -> None:
    level = logging.DEBUG if request.path_info in PROBES and status == 200 else logging.INFO
    if logger.isEnabledFor(level):
        facts = {
            "method": request.method,
            "path": _without_secrets(request),
            "status": status,
            "ms": round(seconds * 1000),
            "client": request.META.get("REMOTE_ADDR"),
            "user": _user_id(request),
        }
        logger.log(level, "%s %s %s", request.method, facts["path"], status, extra={"facts": facts})


def _user_id(request: HttpRequest) -> int | None:
    """Only if the request already looked its user up: logging must not need the database."""
    user = vars(request).get("user")
    return getattr(getattr(user, "_wrapped", user), "pk", None)


def _without_secrets(request: HttpRequest) -> str:
    """Of an address's variable parts only row numbers show, so a new kind of secret link is safe unasked."""
    path, match = request.path_info, request.resolver_match
    if match is None:
        is_public = path in PROBES or path.startswith(settings.STATIC_URL)
        return path if is_public else logs.first_part(path)
    shown = ""
    named = match.captured_kwargs  # type: ignore[attr-defined]
    for name, value in reversed([*(("value", each) for each in match.args), *named.items()]):
        if value and not _ROW_NUMBER.fullmatch(str(value)):
            path, found, rest = path.rpartition(str(value))
            shown = f"<{name}>{rest if found else ''}{shown}"
    return path + shown

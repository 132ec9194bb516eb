"""One line for each event, as JSON or plain text. No text from outside can start a line of its own."""

import json
import logging
import re
from datetime import UTC, datetime
from typing import Any

from records import tracing
from wesm_claims.runtime import environment

_LEVELS = ("debug", "info", "warning", "warn", "error", "critical")
# These quote the address asked for, which may be an invitation, a calendar feed or a password reset.
_QUOTE_ADDRESSES = ("django.request", "django.security", "django.server", "gunicorn")
_ADDRESS = re.compile(r"(?<![\w/])(?:https?://[^/\s]+)?/\S+")
# Below a warning these tell of every glyph and every message, and S3's tell of its keys.
_TALKATIVE = (
    *("boto3", "botocore", "s3transfer", "urllib3", "fontTools", "PIL", "weasyprint"),
    *("celery.app.trace", "celery.worker.strategy"),
)


def first_part(address: str) -> str:
    """As much as is safe to log of an address that no route explains."""
    start = re.match(r"(?:https?://[^/]+)?/?[a-z._-]{0,15}(?=[/?]|$)", address)
    shown = start.group() if start else ""
    return shown if shown == address else f"{shown.rstrip('/')}/..."


def _message(record: logging.LogRecord) -> str:
    message = record.getMessage()
    if record.name.startswith(_QUOTE_ADDRESSES):
        return _ADDRESS.sub(lambda found: first_part(found.group()), message)
    return message


def _request_id(record: logging.LogRecord) -> str:
    # Django logs some responses after the last middleware has returned.
    return tracing.request_id() or getattr(getattr(record, "request", None), "request_id", "")


def _escaped(text: str) -> str:
    return "".join(each if each.isprintable() else each.encode("unicode_escape").decode() for each in text)


class JsonFormatter(logging.Formatter):
    """A record's `facts`, given as `extra={"facts": {...}}`, become keys of their own."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            "message": _message(record),
            **getattr(record, "facts", {}),
        }
        if request_id := _request_id(record):
            line["request_id"] = request_id
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


class PlainFormatter(logging.Formatter):
    """A traceback follows its line, indented."""

    def format(self, record: logging.LogRecord) -> str:
        request = f" [{request_id}]" if (request_id := _request_id(record)) else ""
        lines = [f"{self.formatTime(record)} {record.levelname} {record.name}{request}: {_message(record)}"]
        if record.exc_info:
            lines += self.formatException(record.exc_info).split("\n")
        return "\n    ".join(map(_escaped, lines))


def formatter() -> logging.Formatter:
    is_json = environment.choice("WESM_LOG_FORMAT", ("json", "plain"), "plain") == "json"
    return JsonFormatter() if is_json else PlainFormatter()


def configuration() -> dict[str, Any]:
    level = logging.getLevelNamesMapping()[environment.choice("WESM_LOG_LEVEL", _LEVELS, "warning").upper()]
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {"line": {"()": type(formatter())}},
        "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "line"}},
        "root": {"handlers": ["console"], "level": level},
        "loggers": {
            # Django's own handlers are silent with DEBUG off, so its records go to the root's instead.
            "django": {"handlers": [], "level": "NOTSET"},
            "django.request": {"level": "ERROR"},  # A 404 is not news.
            **{name: {"level": max(level, logging.WARNING)} for name in _TALKATIVE},
        },
    }

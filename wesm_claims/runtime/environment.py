"""Reads environment variables. A mistaken one is named in one line, which never repeats a secret."""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from urllib.parse import urlsplit

from wesm_claims.runtime import data_folder
from wesm_claims.runtime.errors import CannotStart

# The demo ignores these, so that it can never touch the real site's services.
_REAL_SITE_ONLY = ("DATABASE_URL", "CELERY_BROKER_URL", "WESM_SECRET_KEY", "WESM_SMTP_", "WESM_S3_")


def text(name: str, default: str = "") -> str:
    if data_folder.is_demo() and name.startswith(_REAL_SITE_ONLY):
        return default
    return os.environ.get(name) or default


def matching(name: str, pattern: str, description: str, default: str = "") -> str:
    if (value := text(name)) and not re.fullmatch(pattern, value):
        raise CannotStart(f"{name} must be {description}.")
    return value or default


def choice(name: str, choices: Collection[str], default: str) -> str:
    """In lower case, whatever case was given."""
    if (value := text(name, default).lower()) not in choices:
        *others, last = choices
        raise CannotStart(f"{name} must be {', '.join(others)} or {last}.")
    return value


def whole_number(name: str, default: int, *, least: int, most: int) -> int:
    with suppress(ValueError):
        if least <= (value := int(text(name, str(default)))) <= most:
            return value
    raise CannotStart(f"{name} must be a whole number from {least} to {most}.")


def seconds(name: str, default: float, *, least: float, most: float) -> float:
    with suppress(ValueError):
        if least <= (value := float(text(name, str(default)))) <= most:
            return value
    raise CannotStart(f"{name} must be a number of seconds from {least:g} to {most:g}.")


def port(name: str, default: int) -> int:
    return whole_number(name, default, least=1, most=2**16 - 1)


def web_address(name: str, default: str = "") -> str:
    """Without a closing slash."""
    if not (value := text(name, default).rstrip("/")):
        return ""
    with suppress(ValueError):
        parts = urlsplit(value)
        is_plain = not re.search(r"[\s?#@]", value)
        if parts.scheme in {"http", "https"} and parts.hostname and parts.port != 0 and is_plain:
            return value
    raise CannotStart(f"{name} must be a whole address, such as https://host.example.org")

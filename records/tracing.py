"""The id of the request being served, or of the one that asked for the job being run."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LONGEST_ID = 64
_request_id = ContextVar("request_id", default="")


def request_id() -> str:
    return _request_id.get()


@contextmanager
def on_behalf_of(request_id: str) -> Iterator[None]:
    token = _request_id.set(request_id)
    try:
        yield
    finally:
        _request_id.reset(token)

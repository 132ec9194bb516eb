"""The people of the rush. Each sends one request after another over loopback, and notes when."""

import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException
from itertools import islice

HOST = "127.0.0.1"
MOST_REQUESTS_EACH = 2000
_PATIENCE_SECONDS = 120


@dataclass(frozen=True)
class Request:
    """`makes` names the claim or scan that it records, if any."""

    kind: str
    path: str
    body: bytes | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    expects: int = 200
    makes: str = ""


@dataclass(frozen=True)
class Exchange:
    """A status of 0 means that no answer came."""

    kind: str
    makes: str
    status: int
    accepted: bool
    sent_at: float
    answered_at: float


def send(port: int, request: Request) -> Exchange:
    with closing(HTTPConnection(HOST, port, timeout=_PATIENCE_SECONDS)) as connection:
        sent_at, method = time.time(), "GET" if request.body is None else "POST"
        try:
            connection.request(method, request.path, request.body, request.headers)
            response = connection.getresponse()
            response.read()
            status = response.status
        except (OSError, HTTPException):
            status = 0
    return Exchange(request.kind, request.makes, status, status == request.expects, sent_at, time.time())


def crowd(port: int, scripts: list[Iterator[Request]], seconds: float) -> list[Exchange]:
    """All at once and with no pause to think. What is sent before time is up is waited for."""
    end = time.monotonic() + seconds

    def follow(script: Iterable[Request]) -> list[Exchange]:
        done = []
        for request in islice(script, MOST_REQUESTS_EACH):
            if time.monotonic() > end:
                break
            done.append(send(port, request))
        return done

    with ThreadPoolExecutor(len(scripts)) as pool:
        return [exchange for done in pool.map(follow, scripts) for exchange in done]


def pace(exchanges: list[Exchange], seconds: float) -> dict[str, float]:
    waits = sorted(each.answered_at - each.sent_at for each in exchanges)
    return {
        "requests": len(waits),
        "a second": len(waits) / seconds,
        "median s": waits[len(waits) // 2],
        "p95 s": waits[len(waits) * 95 // 100],
    }


def span(exchanges: list[Exchange]) -> float:
    return max(each.answered_at for each in exchanges) - min(each.sent_at for each in exchanges)

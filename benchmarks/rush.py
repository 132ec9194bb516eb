"""The deadline rush: many users file claims and upload scans at once, beside a running import.

The site is a real `serve`, reached over loopback. Each user acts for a company of four units or so, and sends
the next request as soon as the last is answered. The users share the machine with the site.

The bare view then runs on the same Gunicorn settings and the same database, for the same users, with no
import beside it.
"""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import repeat
from socket import create_server

from benchmarks import site
from benchmarks.results import Result, apart, show
from benchmarks.rush_users import HOST, Exchange, Request, crowd, pace, send, span
from wesm_claims.runtime import services

_LONGEST_WAIT_SECONDS = 1800
_BARE_SECONDS = 20


def _up_to(most: int) -> Callable[[str], int]:
    def number(text: str) -> int:
        if not 1 <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"give a number from 1 to {most}")
        return int(text)

    return number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--users", type=_up_to(130), default=50)
    parser.add_argument("--seconds", type=_up_to(600), default=60)
    parser.add_argument("--claims", type=_up_to(12), default=3, help="drafts that each user has ready")
    parser.add_argument("--days", type=_up_to(31), default=2, help="trading days in each claim")
    parser.add_argument("--import-days", type=_up_to(310), default=120, help="enough to outlast the rush")


def measure(options: argparse.Namespace) -> list[Result]:
    found = apart(_on_new_site, options)
    return [
        Result("Answers of 5xx, or none", found["failed"], "at most", 0),
        Result("Requests refused", found["refused"], "at most", 0),
        Result("Claims filed", found["filed"], "at least", options.users),
        Result("Claims and scans lost", found["lost"], "at most", 0),
        Result("Claims and scans doubled, or never acknowledged", found["extra"], "at most", 0),
        Result("Stamps before their request was sent", found["early"], "at most", 0),
        Result("Latest stamp after its request was sent, in seconds", found["latest"], "at most", 1),
        Result("Share of the rush with the import running", found["overlap"], "at least", 0.9),
        Result("Faults that verify finds, and failed jobs", found["faults"], "at most", 0),
    ]


def _on_new_site(options: argparse.Namespace) -> dict[str, float]:
    with site.throw_away_site():
        from django.conf import settings

        from benchmarks import rush_site
        from records.models import Job
        from wesm_claims import verifying

        periods = rush_site.store_market(options.claims, options.days)
        scripts = [rush_site.script_of(number, periods) for number in range(options.users)]
        with _serving() as port:
            data_import = rush_site.start_import(settings.DATA_DIR.parent / "zips", options.import_days)
            importing = Job.objects.filter(pk__in=[data_import.job_id])
            _wait_for(importing.exclude(attempts=0).exists)
            start = time.time()
            exchanges = crowd(port, scripts, options.seconds)
            _wait_for(lambda: not Job.objects.filter(state__in=["queued", "running"]).exists())
        data_import.refresh_from_db()
        if data_import.state != data_import.State.IMPORTED:
            raise RuntimeError(f"The import ended as {data_import.state}. {importing.get().error}")
        imported_at = importing.get().finished_at
        assert imported_at

        _show_paces(exchanges, _on_bare_view(options.users, min(options.seconds, _BARE_SECONDS)))
        return _compared(exchanges, rush_site.recorded()) | {
            "overlap": min(1, (imported_at.timestamp() - start) / options.seconds),
            "faults": len(list(verifying.faults())) + Job.objects.filter(state=Job.State.FAILED).count(),
        }


def _compared(exchanges: list[Exchange], recorded: dict[str, list[datetime]]) -> dict[str, float]:
    """What the users were told and when they sent it, against what the site holds."""
    acknowledged = {each.makes: each for each in exchanges if each.makes and each.accepted}
    kept = {name: each for name, each in acknowledged.items() if name in recorded}
    lags = {name: recorded[name][0].timestamp() - each.sent_at for name, each in kept.items()}
    for kind in sorted({each.kind for each in kept.values()}):
        own = sorted(lag for name, lag in lags.items() if kept[name].kind == kind)
        show(f"Stamp after sending, {kind}", {"median s": own[len(own) // 2], "latest s": own[-1]})
    failed = sum(not 0 < each.status < 500 for each in exchanges)
    return {
        "failed": failed,
        "refused": sum(not each.accepted for each in exchanges) - failed,
        "filed": sum(each.kind == "file" for each in kept.values()),
        "lost": len(acknowledged) - len(kept),
        "extra": sum(map(len, recorded.values())) - len(kept),
        "early": sum(lag < 0 for lag in lags.values()),
        "latest": max(lags.values(), default=0),
    }


def _show_paces(exchanges: list[Exchange], bare: list[Exchange]) -> None:
    seconds = span(exchanges)
    for kind in sorted({each.kind for each in exchanges}):
        show(kind.capitalize(), pace([each for each in exchanges if each.kind == kind], seconds))
    show("The whole rush", ours := pace(exchanges, seconds))
    show("Bare view with one insert", theirs := pace(bare, span(bare)))
    show(
        "A request of the rush, in bare ones",
        {"by throughput": theirs["a second"] / ours["a second"], "by p95": ours["p95 s"] / theirs["p95 s"]},
    )


@contextmanager
def _serving() -> Iterator[int]:
    port = _free_port()
    command = [sys.executable, "-P", "-m", "wesm_claims", "serve", f"--port={port}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as serve:
        try:
            _wait_for(lambda: serve.poll() is not None or send(port, Request("", "/healthz")).accepted)
            if serve.poll() is not None:
                raise RuntimeError("The site did not start: its error is above.")
            crowd(
                port, [repeat(Request("", "/accounts/login/")) for _ in range(8)], 2
            )  # Views load on first use.
            yield port
        finally:
            serve.terminate()


def _on_bare_view(users: int, seconds: int) -> list[Exchange]:
    from django.conf import settings
    from django.db import connection

    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE bare_insert (id bigserial PRIMARY KEY, sent text)")
    port = _free_port()
    web = services.site_services(port, settings.DATA_DIR)[0]
    web.command[web.command.index("wesm_claims.wsgi")] = "benchmarks.rush_bare"
    insert = Request("bare", "/", b"sent=1", {"Content-Type": "application/x-www-form-urlencoded"})
    with services.running([web]):
        _wait_for(lambda: web.has_ended() or send(port, insert).status > 0)
        crowd(port, [repeat(insert) for _ in range(users)], 1)  # Each thread opens its connection.
        exchanges = crowd(port, [repeat(insert) for _ in range(users)], seconds)
    if not all(each.accepted for each in exchanges):
        raise RuntimeError("The bare view failed.")
    return exchanges


def _free_port() -> int:
    with create_server((HOST, 0)) as listener:
        return int(listener.getsockname()[1])


def _wait_for(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Still waiting after {_LONGEST_WAIT_SECONDS} seconds.")
        time.sleep(0.2)

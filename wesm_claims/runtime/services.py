"""The site's processes: how each is started, and how `serve` stops them."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

LOOPBACK = "127.0.0.1"
WORKERS = 2
WEB_PROCESSES, WEB_THREADS = 2, 16
GRACE_SECONDS = 10
# Celery's warning recommends an option that `serve` does not have.
ROOT_WARNING = "You're running the worker with superuser privileges"
NO_ROOT_WARNING = f"-Wignore:{ROOT_WARNING}"
TETHERED = [sys.executable, "-P", NO_ROOT_WARNING, "-m", "wesm_claims.runtime.tethered"]
CELERY_OPTIONS = ["--quiet", "--skip-checks"]
BEAT_ARGUMENTS = ["beat"]


@dataclass
class Service:
    name: str
    command: list[str]
    folder: Path
    process: subprocess.Popen[bytes] = field(init=False)

    def start(self) -> None:
        # In a session of its own, so that Ctrl-C reaches only `serve`, which then stops things in order.
        self.process = subprocess.Popen(
            [*TETHERED, *self.command],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,  # Only banners: logs go to standard error.
            start_new_session=True,
        )

    def has_ended(self) -> bool:
        return self.process.poll() is not None

    def kill(self) -> None:
        """End the process and whatever it started."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def web_command(bind: str, processes: int, grace_seconds: int) -> list[str]:
    return [
        *("gunicorn", "wesm_claims.wsgi", f"--bind={bind}", "--log-level=warning"),
        "--logger-class=wesm_claims.runtime.gunicorn_log.GunicornLog",
        # With threads the timeout watches the process, not the request, so an upload may take any time.
        *("--worker-class=gthread", f"--workers={processes}", f"--threads={WEB_THREADS}", "--timeout=120"),
        *(f"--graceful-timeout={grace_seconds}", "--no-control-socket"),
    ]


def worker_arguments(number: int | None = None) -> list[str]:
    # One process a worker, with no pool: Polars deadlocks after a fork, and PDFium is not thread-safe.
    alone = ["--pool=solo", "--concurrency=1", "--without-mingle", "--without-gossip", "--without-heartbeat"]
    return ["worker", *alone, f"--hostname=worker{number or os.getpid()}@%h"]


def site_services(port: int, folder: Path) -> list[Service]:
    celery = ["celery", "--app=wesm_claims.celery", *CELERY_OPTIONS]
    return [
        Service("web server", web_command(f"{LOOPBACK}:{port}", WEB_PROCESSES, GRACE_SECONDS - 2), folder),
        *(Service(f"worker {n}", [*celery, *worker_arguments(n)], folder) for n in range(1, WORKERS + 1)),
        Service("scheduler", [*celery, *BEAT_ARGUMENTS], folder),
    ]


def wait_for_port(host: str, port: int, family: socket.AddressFamily = socket.AF_INET) -> None:
    """A web server that was just killed takes a moment to let go. After that, the OSError is raised."""
    deadline = time.monotonic() + 3
    while True:
        try:
            socket.create_server((host, port), family=family).close()
        except OSError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.1)
        else:
            return


@contextmanager
def running(services: list[Service]) -> Iterator[None]:
    """On leaving, work in hand gets a few seconds to finish. A job cut short is a row, and is run again."""
    started = []
    try:
        for service in services:
            service.start()
            started.append(service)
        yield
    finally:
        for service in started:
            service.process.terminate()
        deadline = time.monotonic() + GRACE_SECONDS
        for service in started:
            with suppress(subprocess.TimeoutExpired):
                service.process.wait(max(0, deadline - time.monotonic()))
            service.kill()

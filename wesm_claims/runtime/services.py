"""The processes behind `serve`: how each is started, and how they are stopped."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

LOOPBACK = "127.0.0.1"
WORKERS = 2
GRACE_SECONDS = 10
# Celery's warning recommends an option that `serve` does not have.
NO_ROOT_WARNING = "-Wignore:You're running the worker with superuser privileges"


@dataclass
class Service:
    name: str
    command: list[str]
    folder: Path
    process: subprocess.Popen[bytes] = field(init=False)

    def start(self) -> None:
        # In a session of its own, so that Ctrl-C reaches only `serve`, which then stops things in order.
        self.process = subprocess.Popen(
            [sys.executable, "-P", NO_ROOT_WARNING, "-m", "wesm_claims.runtime.tethered", *self.command],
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


def site_services(port: int, folder: Path) -> list[Service]:
    web = [
        *("gunicorn", "wesm_claims.wsgi", f"--bind={LOOPBACK}:{port}", "--log-level=warning"),
        # With threads the timeout watches the process, not the request, so an upload may take any time.
        *("--worker-class=gthread", "--workers=2", "--threads=16", "--timeout=120"),
        *(f"--graceful-timeout={GRACE_SECONDS - 2}", "--no-control-socket"),
    ]
    celery = ["celery", "--app=wesm_claims.celery", "--quiet", "--skip-checks"]
    # One process a worker, with no pool: Polars deadlocks after a fork, and PDFium is not thread-safe.
    worker = [*celery, "worker", "--pool=solo", "--concurrency=1", "--without-mingle", "--without-gossip"]
    return [
        Service("web server", web, folder),
        *(
            Service(f"worker {n}", [*worker, f"--hostname=worker{n}@%h"], folder)
            for n in range(1, WORKERS + 1)
        ),
        Service("scheduler", [*celery, "beat"], folder),
    ]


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

"""A throw-away site for a benchmark: its own data folder and its own PostgreSQL."""

import os
import resource
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

import django
from django.conf import settings
from django.core.management import call_command
from django.db import connections
from psycopg.sql import SQL, Identifier

from benchmarks.results import apart
from wesm_claims.runtime.postgres import DATABASE, EmbeddedPostgres


def join() -> None:
    """Sets Django up on the site that the environment names."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "wesm_claims.settings"
    os.environ["WESM_SECRET_KEY"] = "for a benchmark only"  # noqa: S105
    django.setup()


@contextmanager
def throw_away_site() -> Iterator[None]:
    with tempfile.TemporaryDirectory(prefix="wesm-benchmark-") as folder:
        for name in [name for name in os.environ if name.startswith(("WESM_", "CELERY_", "DATABASE_URL"))]:
            del os.environ[name]
        os.environ["WESM_DATA_DIR"] = folder
        join()
        with EmbeddedPostgres(settings.DATA_DIR).running():
            call_command("migrate", verbosity=0)
            yield
            connections.close_all()


def keep_database(name: str) -> None:
    _copy_database(DATABASE, name)


def restore_database(name: str) -> None:
    _copy_database(name, DATABASE)


def _copy_database(source: str, target: str) -> None:
    connections.close_all()
    with EmbeddedPostgres(settings.DATA_DIR).connect("postgres") as server:
        server.execute(SQL("DROP DATABASE IF EXISTS {}").format(Identifier(target)))
        copy = SQL("CREATE DATABASE {} TEMPLATE {} STRATEGY FILE_COPY")
        server.execute(copy.format(Identifier(target), Identifier(source)))


def step(module: str, name: str, *arguments: int) -> dict[str, float]:
    """Calls a function in a new process on this site. It goes by name, because its module needs Django."""
    return apart(_joined, module, name, *arguments)


def _joined(module: str, name: str, *arguments: int) -> dict[str, float]:
    join()
    figures: dict[str, float] = getattr(import_module(module), name)(*arguments)
    return figures


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def own_peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def peak_mb_of(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text(encoding="ascii").splitlines()
    return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def join_and_warm_up() -> None:
    """A real worker loads WeasyPrint and its fonts once, so that is left out of every figure."""
    join()
    from records import pdf

    pdf.render("<p>₱</p>")


def peak_mb_after(pause: float) -> float:
    """The pause makes each worker of a pool take one call."""
    time.sleep(pause)
    return own_peak_mb()

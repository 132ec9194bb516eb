"""The `serve` and `demo` commands: the whole site on one machine, until Ctrl-C."""

import argparse
import fcntl
import http.client
import os
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from types import FrameType

from django.conf import settings
from django.db import connections

from wesm_claims.runtime import data_folder, database, environment, services, system_packages, welcome
from wesm_claims.runtime.django_setup import set_up_django
from wesm_claims.runtime.errors import CannotStart
from wesm_claims.runtime.locks import locked
from wesm_claims.runtime.postgres import EmbeddedPostgres
from wesm_claims.runtime.services import LOOPBACK, Service
from wesm_claims.runtime.welcome import say

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
STARTUP_SECONDS = 120


def run(argv: list[str]) -> int:
    command, *options = argv
    port = _parse_port(command, options)
    if command == "demo":
        os.environ["WESM_DEMO"] = "1"
    folder = data_folder.make_private(data_folder.location())
    # The services read the same settings, from another working folder.
    os.environ |= {"WESM_DATA_DIR": str(folder.parent), "WESM_PORT": str(port)}
    _stop_on_signals()
    with suppress(KeyboardInterrupt), _sole_instance(folder):
        _require_free_port(port)
        system_packages.PANGO.require()
        say(f"Starting with the data in {folder}")
        set_up_django()
        with database.available() as postgres:
            database.migrate_if_needed(say)
            advice = welcome.prepare_demo() if command == "demo" else welcome.first_steps()
            connections.close_all()
            site = services.site_services(port, folder)
            with services.running(site):
                _wait_until_ready(port, site)
                say("\n".join(["", f"WESM Claims is at {settings.SITE_URL}/ (Ctrl-C stops it)", *advice]))
                with suppress(KeyboardInterrupt):
                    _keep_alive(site, postgres)
                say("Stopping")
    return 0


def _parse_port(command: str, options: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog=f"wesm-claims {command}",
        description="Run the database, web server, workers and scheduler on loopback until Ctrl-C.",
    )
    default = environment.port("WESM_PORT", 8000)
    parser.add_argument("--port", type=int, default=default, metavar="N", help="default: %(default)s")
    port: int = parser.parse_args(options).port
    if not 0 < port < 2**16:
        parser.error("the port must be from 1 to 65535")
    return port


def _stop_on_signals() -> None:
    def stop(_received: int, _frame: FrameType | None) -> None:
        for number in STOP_SIGNALS:  # An impatient second Ctrl-C must not cut the clean-up short.
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    under_nohup = signal.getsignal(signal.SIGHUP) is signal.SIG_IGN
    for number in STOP_SIGNALS:
        if not (number == signal.SIGHUP and under_nohup):
            signal.signal(number, stop)


@contextmanager
def _sole_instance(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            lock = stack.enter_context(locked(folder / "serve.lock", fcntl.LOCK_EX | fcntl.LOCK_NB))
        except BlockingIOError:
            holder = (folder / "serve.lock").read_text()
            raise CannotStart(
                f"{folder} is already being served ({holder}): stop that one, or set another WESM_DATA_DIR."
            ) from None
        lock.truncate(0)
        lock.write(f"process {os.getpid()}, port {os.environ['WESM_PORT']}".encode())
        lock.flush()
        yield


def _require_free_port(port: int) -> None:
    try:
        services.wait_for_port(LOOPBACK, port)
    except OSError as error:
        state = "needs root" if isinstance(error, PermissionError) else "is taken"
        raise CannotStart(
            f"Port {port} {state}: choose another with --port N (or `make demo PORT=N`)."
        ) from None


def _wait_until_ready(port: int, site: list[Service]) -> None:
    deadline = time.monotonic() + STARTUP_SECONDS
    while not _is_healthy(port):
        for service in site:
            if service.has_ended():
                raise CannotStart(f"The {service.name} did not start: its error is above.")
        if time.monotonic() > deadline:
            raise CannotStart(f"The site did not answer on port {port} within {STARTUP_SECONDS} seconds.")
        time.sleep(0.1)


def _is_healthy(port: int) -> bool:
    try:
        with closing(http.client.HTTPConnection(LOOPBACK, port, timeout=5)) as connection:
            connection.request("GET", "/healthz")
            return connection.getresponse().status == http.HTTPStatus.OK
    except (OSError, http.client.HTTPException):
        return False


def _keep_alive(site: list[Service], postgres: EmbeddedPostgres | None) -> None:
    while True:
        time.sleep(1)
        if postgres and postgres.has_died():
            say("PostgreSQL stopped: starting it again.")
            postgres.start()
        for service in site:
            if service.has_ended():
                say(f"The {service.name} stopped (status {service.process.returncode}): starting it again.")
                service.kill()
                service.start()

"""The `web`, `worker` and `scheduler` commands: one part of the site each, for a supervisor to run."""

import argparse
import logging
import os
import re
import signal
import socket
import subprocess
import sys
import warnings

from django.db import connections

from wesm_claims.runtime import database, environment, mixtures, services, system_packages
from wesm_claims.runtime.django_setup import set_up_django
from wesm_claims.runtime.errors import CannotStart

logger = logging.getLogger(__name__)

GRACE_SECONDS = 25
_DESCRIPTIONS = {
    "web": "Serve pages and the API. Run as many as you need, behind an HTTPS proxy.",
    "worker": "Run background jobs, one at a time. Run one for each core that you can spare.",
    "scheduler": "Start the periodic work. One is enough, and a second does no harm.",
}


def run(argv: list[str]) -> int:
    command, *arguments = argv
    options = _parser(command).parse_args(arguments)
    for name, default in (("WESM_LOG_FORMAT", "json"), ("WESM_LOG_LEVEL", "info")):
        os.environ[name] = environment.text(name, default)
    mixtures.require_shared_key()
    set_up_django()
    logging.captureWarnings(capture=True)
    # Leave by an exception, so that a database server started for this command is stopped too.
    signal.signal(signal.SIGTERM, lambda received, _frame: sys.exit(128 + received))
    if command == "web":
        _require_free(*options.bind)
    with database.available() as embedded:
        database.migrate_if_needed()
        if command != "scheduler":
            _check_files()
        for caution in mixtures.cautions():
            logger.warning(caution)
        connections.close_all()
        if command == "web":
            return _serve_pages(*options.bind, workers=options.workers, stay=embedded is not None)
        logger.info("The %s is starting", command)
        return _run_celery(services.worker_arguments() if command == "worker" else services.BEAT_ARGUMENTS)


def _parser(command: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"wesm-claims {command}", description=_DESCRIPTIONS[command])
    if command == "web":
        bind = f"{services.LOOPBACK}:{environment.port('WESM_PORT', 8000)}"
        parser.add_argument(
            "--bind", type=_address, default=bind, metavar="HOST:PORT", help="default: %(default)s"
        )
        parser.add_argument(
            "--workers",
            type=_count,
            default=services.WEB_PROCESSES,
            metavar="N",
            help=f"processes, each of {services.WEB_THREADS} threads; default: %(default)s",
        )
    return parser


def _address(text: str) -> tuple[str, int]:
    found = re.fullmatch(r"([\w.-]+|\[[\da-fA-F:]+\]):([0-9]{1,5})", text)
    if not found or not 0 < int(found[2]) < 2**16:
        raise argparse.ArgumentTypeError("give a host and a port, such as 127.0.0.1:8000")
    return found[1], int(found[2])


def _count(text: str) -> int:
    if not re.fullmatch(r"[1-9][0-9]?", text):
        raise argparse.ArgumentTypeError("give a whole number from 1 to 99")
    return int(text)


def _require_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if host.startswith("[") else socket.AF_INET
    try:
        services.wait_for_port(host.strip("[]"), port, family)
    except OSError as error:
        raise CannotStart(f"Cannot listen on {host}:{port} ({error.strerror}): change --bind.") from None


def _check_files() -> None:
    system_packages.PANGO.require()
    try:
        mixtures.require_same_files()
    except OSError as error:  # An outage is no reason to keep every other page down.
        logger.warning("Starting without file storage: %s", error)


def _serve_pages(host: str, port: int, *, workers: int, stay: bool) -> int:
    """Gunicorn forks, so it gets a fresh interpreter. This one stays only to keep an embedded database up."""
    os.environ["WESM_PORT"] = environment.text("WESM_PORT", str(port))
    gunicorn = services.web_command(f"{host}:{port}", workers, GRACE_SECONDS)
    logger.info("The web server is starting on %s:%s", host, port)
    if not stay:
        os.execv(sys.executable, [sys.executable, "-P", "-m", *gunicorn])  # noqa: S606
    with subprocess.Popen([*services.TETHERED, *gunicorn], start_new_session=True) as server:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda _received, _frame: server.terminate())
        return server.wait()


def _run_celery(arguments: list[str]) -> int:
    from wesm_claims.celery import app

    warnings.filterwarnings("ignore", services.ROOT_WARNING)
    # Celery writes only banners there, and a container's log would mix them with the JSON.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return int(app.start([*services.CELERY_OPTIONS, *arguments]) or 0)

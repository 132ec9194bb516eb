"""Gives a command a database that is up and migrated, with no set-up."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection, connections
from django.db.migrations.executor import MigrationExecutor

from rulebook import wording
from wesm_claims.runtime.errors import CannotStart
from wesm_claims.runtime.postgres import EmbeddedPostgres

logger = logging.getLogger(__name__)

MIGRATION_LOCK = (int.from_bytes(b"WESM"), 1)  # Two-part keys never meet the one-part keys that jobs lock.


@contextmanager
def available() -> Iterator[EmbeddedPostgres | None]:
    """Yield the embedded server, or None where DATABASE_URL replaces it."""
    server = EmbeddedPostgres(settings.DATA_DIR) if settings.EMBEDDED_DATABASE else None
    with server.running() if server else nullcontext():
        try:
            connection.ensure_connection()
        except OperationalError as error:
            reason = str(error).partition("\n")[0]
            raise CannotStart(f"Cannot reach the database: check DATABASE_URL ({reason}).") from error
        try:
            yield server
        finally:
            connections.close_all()


def migrate_if_needed(report: Callable[[str], None] = logger.info) -> None:
    """Commands that start together take turns, so only the first one migrates.

    None goes on with a database of the wrong kind.
    """
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s, %s)", MIGRATION_LOCK)
    try:
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            report("Bringing the database up to date. For a new one that takes about half a minute.")
            call_command("migrate", interactive=False, verbosity=0)
        require_own_mode()
        _check_second_factors()
    finally:
        connection.close()  # Frees the lock, whatever state the session is in.


def require_own_mode() -> None:
    """Refuses the demo's database to a real site, and a real one to the demo. It must be migrated."""
    from accounts import database_mode

    try:
        database_mode.require_own_mode()
    except database_mode.WrongMode as wrong:
        raise CannotStart(str(wrong)) from None


def _check_second_factors() -> None:
    from accounts.operations import two_factor

    if settings.SECRET_KEY_FALLBACKS:
        two_factor.reseal()
    if users := two_factor.unreadable_users():
        logger.warning(
            "Another secret key sealed the second factor of %s, who cannot sign in. Give that key as "
            "WESM_PREVIOUS_SECRET_KEY, or run `wesm-claims reset_two_factor --unreadable`.",
            wording.counted(len(users), "user"),
        )

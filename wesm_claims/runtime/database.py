"""Gives a command a database that is up and migrated, with no set-up."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError, connection, connections
from django.db.migrations.executor import MigrationExecutor

from wesm_claims.runtime.errors import CannotStart
from wesm_claims.runtime.postgres import EmbeddedPostgres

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


def migrate_if_needed() -> None:
    """Commands that start together take turns, so only the first one migrates."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s, %s)", MIGRATION_LOCK)
    try:
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0)
    finally:
        connection.close()  # Frees the lock, whatever state the session is in.

"""Bringing an empty database to the shape that an archive's rows have, and from there to today's."""

from collections.abc import Collection
from typing import Any

from django.contrib.contenttypes.models import ContentType
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder
from django.db.migrations.state import ProjectState

from wesm_claims.backup import catalog
from wesm_claims.backup.archive import damaged, too_new
from wesm_claims.backup.catalog import quoted, run

Key = tuple[str, str]


def applied_migrations() -> set[Key]:
    return set(MigrationRecorder(connection).applied_migrations())


class Schema:
    """For use inside one transaction, which is why no migration of ours may be `atomic = False`."""

    def __init__(self, archived: Collection[Key]) -> None:
        self._archived = set(archived)
        self._state: ProjectState | None = None
        self._executor = MigrationExecutor(connection, _check_constraints)
        loader = self._executor.loader
        squashed = {key for migration in loader.disk_migrations.values() for key in migration.replaces}
        if unknown := self._archived.difference(loader.disk_migrations, squashed):
            raise too_new(f"it has the migration {'.'.join(min(unknown))!r}")
        self._all = set(loader.graph.nodes)
        for key in self._archived & self._all:
            if not self._archived.issuperset(loader.graph.forwards_plan(key)):
                raise damaged("its list of migrations has a gap")

    def make_as_archived(self) -> None:
        """The caller has seen that the database holds no data."""
        if not applied_migrations() <= self._archived:
            run(f"DROP TABLE {quoted(*catalog.tables())} CASCADE")
            for signature in catalog.functions():
                run(f"DROP FUNCTION IF EXISTS {signature} CASCADE")
            self._executor = MigrationExecutor(connection, _check_constraints)
        self._apply(self._archived)

    def bring_up_to_date(self) -> None:
        ContentType.objects.clear_cache()
        self._apply(self._all)
        emit_post_migrate_signal(verbosity=0, interactive=False, db=connection.alias)

    def _apply(self, wanted: set[Key]) -> None:
        pending = wanted - applied_migrations()
        leaves = self._executor.loader.graph.leaf_nodes()
        whole = self._executor.migration_plan(leaves, clean_start=True)
        if plan := [(each, False) for each, _ in whole if (each.app_label, each.name) in pending]:
            recorded: Any = MigrationRecorder(connection).applied_migrations()
            self._executor.loader.applied_migrations = recorded
            self._state = self._executor.migrate(leaves, plan, self._state)


def _check_constraints(stage: str, *_details: object) -> None:
    """As each migration's own commit would. A table with checks still waiting cannot be altered."""
    if stage == "apply_success":
        connection.check_constraints()

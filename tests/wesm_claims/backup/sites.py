"""Sites that this process can move between. Each database belongs to a role that is no superuser."""

import io
from contextlib import contextmanager
from itertools import count
from urllib.parse import quote

from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection
from django.test import override_settings

from wesm_claims.runtime.postgres import EmbeddedPostgres

OWNER = "ordinary_owner"
_numbers = count(1)


def as_superuser(statement):
    with EmbeddedPostgres(settings.DATA_DIR).connect("postgres") as server:
        server.execute(statement)


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)
        return cursor.fetchall() if cursor.description else None


def run(*arguments):
    output = io.StringIO()
    call_command(*arguments, stdout=output, stderr=output)
    return output.getvalue()


def everything():
    """Every row and sequence, found without the backup's own code, but for what it leaves out."""
    found = {}
    for name, kind in sql(
        "SELECT relname, relkind FROM pg_class WHERE relnamespace = 'public'::regnamespace"
    ):
        if name.startswith(("django_session", "django_migrations", "records_cache")):
            continue
        if kind == "r":
            found[name] = sorted(sql(f"SELECT to_jsonb(whole)::text FROM {name} whole"))
        elif kind == "S":
            found[name] = sql(f"SELECT last_value, is_called FROM {name}")
    return found


def guards():
    """The triggers that are in force, and the constraints."""
    return sorted(
        sql(
            "SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE tgenabled = 'O' AND NOT tgisinternal"
            " UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint"
        )
    )


class Site:
    def __init__(self, folder, *, template="template1"):
        self.name = f"backup_test_{next(_numbers)}"
        self.folder, self.files = folder, folder / "site" / "files"
        self.url = f"postgresql://{OWNER}@{quote(connection.settings_dict['HOST'], safe='')}/{self.name}"
        as_superuser(f"CREATE DATABASE {self.name} OWNER {OWNER} TEMPLATE {template}")

    @contextmanager
    def in_use(self):
        before = dict(connection.settings_dict)
        self._connect(before | {"NAME": self.name, "USER": OWNER})
        try:
            with override_settings(MEDIA_ROOT=self.files):
                yield
        finally:
            self._connect(before)

    def _connect(self, database):
        connection.close()
        connection.settings_dict.update(database)
        ContentType.objects.clear_cache()

    def stored(self):
        paths = (path for path in self.files.rglob("*") if path.is_file())
        return {str(path.relative_to(self.files)): path.read_bytes() for path in paths}

    def drop(self):
        as_superuser(f"DROP DATABASE {self.name} WITH (FORCE)")

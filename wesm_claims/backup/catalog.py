"""The site's own objects in the database, asked of PostgreSQL so that no new table can be forgotten.

Only names that come from here are ever put into SQL. An archive's names are just compared with them.
"""

from typing import Any

from django.apps import apps
from django.db import connection

_HERE = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())"


def run(statement: str, *parameters: object) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement, list(parameters) or None)  # type: ignore[arg-type]
        return list(cursor.fetchall()) if cursor.description else []


def quoted(*names: str) -> str:
    return ", ".join('"{}"'.format(name.replace('"', '""')) for name in names)


def _ours(names: list[str]) -> list[str]:
    """The database may also hold what its administrator put there."""
    prefixes = (
        "django_",
        *(f"{app.label}_" for app in apps.get_app_configs()),
        *(model._meta.db_table for model in apps.get_models(include_auto_created=True)),
    )
    return [name for name in names if name.startswith(prefixes)]


def _relations(kind: str) -> list[str]:
    found = run(f"SELECT relname FROM pg_class WHERE relnamespace = {_HERE} AND relkind = %s", kind)  # noqa: S608
    return sorted(name for (name,) in found)


def tables() -> list[str]:
    return _ours(_relations("r"))


def foreign_tables() -> list[str]:
    return sorted(set(_relations("r")).difference(tables()))


def sequences() -> list[str]:
    return _ours(_relations("S"))


def functions() -> list[str]:
    """Each with its arguments, as DROP FUNCTION takes it."""
    found = run(f"SELECT oid::regprocedure::text FROM pg_proc WHERE pronamespace = {_HERE}")  # noqa: S608
    return _ours([signature for (signature,) in found])


def columns(table: str) -> list[str]:
    """Without those that the database works out for itself."""
    found = run(
        "SELECT attname FROM pg_attribute WHERE attrelid = %s::regclass"
        " AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum",
        quoted(table),
    )
    return [name for (name,) in found]


def foreign_keys(table: str) -> list[tuple[Any, ...]]:
    """The name and the definition of each."""
    return run(
        "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint"
        " WHERE conrelid = %s::regclass AND contype = 'f'",
        quoted(table),
    )


def prepare_for_copying() -> None:
    """Until the transaction ends: no time limits, and values written as any server reads them."""
    run(
        "SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0;"
        " SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3"
    )

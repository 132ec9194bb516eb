"""Tables out of the database and into it, as COPY's text, which is only ever read as values."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from django.db import DataError, IntegrityError, connection

from wesm_claims.backup import catalog
from wesm_claims.backup.archive import CHUNK, Reader, damaged
from wesm_claims.backup.catalog import quoted, run
from wesm_claims.backup.manifest import TABLE_SUFFIX, TABLES, Counter, Manifest, Table

# A stolen archive must hold no way in, a cache is remade, and migrating writes its own history.
LEFT_OUT = ("django_session", "records_cache", "django_migrations")


def kept(names: list[str]) -> list[str]:
    """Of tables, or of the sequences named after them."""
    return [name for name in names if name.removesuffix("_id_seq") not in LEFT_OUT]


def dump(table: str, output: IO[bytes]) -> Table:
    columns = catalog.columns(table)
    with (
        io.BufferedWriter(gzip.GzipFile("", "wb", 3, output), CHUNK) as packed,
        connection.cursor() as cursor,
        connection.wrap_database_errors,
    ):
        with cursor.copy(f"COPY {quoted(table)} ({quoted(*columns)}) TO STDOUT") as copy:
            packed.writelines(copy)
        return Table(columns=columns, rows=cursor.rowcount)


def counters() -> dict[str, Counter]:
    """Sequences know no snapshot. Read after it, none is behind a row in it."""
    found = {}
    for name in kept(catalog.sequences()):
        ((last_value, is_called),) = run(f"SELECT last_value, is_called FROM {quoted(name)}")  # noqa: S608
        found[name] = Counter(last_value=last_value, is_called=is_called)
    return found


def load(reader: Reader, manifest: Manifest) -> None:
    """Replaces every row. Call it in a transaction, on a database at the archive's migrations."""
    _require_same_shape(manifest)
    tables = [name for name in catalog.tables() if name != "django_migrations"]
    try:
        with _checks_put_off(tables):
            # Restarting a sequence also makes the `setval` below roll back with the rest.
            run(f"TRUNCATE {quoted(*tables)} RESTART IDENTITY")
            for member, content in reader.members(TABLES):
                name = member.removesuffix(TABLE_SUFFIX)
                _load_table(name, manifest.tables[name], content)
        for name, counter in manifest.sequences.items():
            run("SELECT setval(%s::regclass, %s, %s)", quoted(name), counter.last_value, counter.is_called)
    except (DataError, IntegrityError) as error:
        reason = str(error).partition("\n")[0]
        raise damaged(f"the database refuses its rows ({reason})") from error
    run(f"ANALYZE {quoted(*tables)}")


def _require_same_shape(manifest: Manifest) -> None:
    here = {name: sorted(catalog.columns(name)) for name in kept(catalog.tables())}
    there = {name: sorted(table.columns) for name, table in manifest.tables.items()}
    different = {name for name in here | there if here.get(name) != there.get(name)}
    different |= set(kept(catalog.sequences())).symmetric_difference(manifest.sequences)
    if different:
        raise damaged(f"{min(different)!r} is not as the archive's own migrations make it")


@contextmanager
def _checks_put_off(tables: list[str]) -> Iterator[None]:
    """Needs only the tables' owner. A key that is added again is checked in one pass, not row by row."""
    keys = [(table, name, rule) for table in tables for name, rule in catalog.foreign_keys(table)]
    for table, name, _ in keys:
        run(f"ALTER TABLE {quoted(table)} DROP CONSTRAINT {quoted(name)}")
    for table in tables:
        run(f"ALTER TABLE {quoted(table)} DISABLE TRIGGER USER")
    yield
    for table in tables:
        run(f"ALTER TABLE {quoted(table)} ENABLE TRIGGER USER")
    for table, name, rule in keys:
        run(f"ALTER TABLE {quoted(table)} ADD CONSTRAINT {quoted(name)} {rule}")


def _load_table(name: str, table: Table, content: IO[bytes]) -> None:
    with gzip.open(content) as text, connection.cursor() as cursor, connection.wrap_database_errors:
        with cursor.copy(f"COPY {quoted(name)} ({quoted(*table.columns)}) FROM STDIN") as copy:
            try:
                while chunk := text.read(CHUNK):
                    copy.write(chunk)
            except (gzip.BadGzipFile, EOFError, zlib.error) as error:
                raise damaged(f"the table {name} cannot be unpacked") from error
        if cursor.rowcount != table.rows:
            raise damaged(f"the number of rows in {name} is {cursor.rowcount} and should be {table.rows}")

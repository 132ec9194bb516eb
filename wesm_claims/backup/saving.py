"""Backing up a site that is in use."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryFile

from django.conf import settings
from django.db import transaction

from records import chain
from records.models import AuditLink, StoredFile
from records.refusal import Refusal
from wesm_claims.backup import archive, catalog, rows, schema, secret_key, stored_files
from wesm_claims.backup.manifest import MANIFEST, TABLE_SUFFIX, TABLES, Manifest, Table


def back_up(*, path: Path, at: datetime) -> Manifest:
    """Changes nothing and migrates nothing, so a new release can save the old one's data first."""
    with archive.writing(path) as writer, TemporaryFile("w+", dir=path.parent) as listed:
        with _snapshot() as tables:
            manifest = Manifest(
                release=version("wesm-claims"),
                made_at=at,
                demo=settings.DEMO,
                migrations=sorted(schema.applied_migrations()),
                audit_head=chain.current_head() if AuditLink._meta.db_table in tables else None,
                tables={name: _save_table(name, writer, path.parent) for name in rows.kept(tables)},
                sequences=rows.counters(),
                secret_key_fingerprint=secret_key.fingerprint(),
            )
            listed.writelines(f"{sha256}{key}\n" for key, sha256 in stored_files.recorded())
        # A recorded file never changes, so the snapshot need not stay open while they are copied.
        listed.seek(0)
        stored_files.save(((line[64:-1], line[:64]) for line in listed), writer, manifest)
        writer.add(MANIFEST, BytesIO(manifest.model_dump_json(indent=1).encode()))
    return manifest


@contextmanager
def _snapshot() -> Iterator[list[str]]:
    """Yields the tables, all as at one moment. Their locks hold up nothing but a migration."""
    tables = catalog.tables()
    if StoredFile._meta.db_table not in tables:
        raise Refusal("no_site", "There is no site here to back up: check WESM_DATA_DIR and DATABASE_URL.")
    with transaction.atomic(durable=True):
        catalog.run("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        catalog.prepare_for_copying()
        # Before the first query fixes the snapshot: a table rewritten after that would look empty.
        catalog.run(f"LOCK TABLE {catalog.quoted(*tables)} IN ACCESS SHARE MODE")
        if catalog.tables() != tables:
            raise Refusal("migrating", "The database is being migrated. Try again when that has ended.")
        yield tables


def _save_table(name: str, writer: archive.Writer, folder: Path) -> Table:
    with TemporaryFile(dir=folder) as packed:  # A tar file gives a member's size before its bytes.
        table = rows.dump(name, packed)
        writer.add(f"{TABLES}{name}{TABLE_SUFFIX}", packed)
    return table

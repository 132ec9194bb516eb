"""Restoring an archive into an empty site: all of it, or none."""

from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.db import transaction

from accounts import database_mode
from records.refusal import Refusal
from rulebook import wording
from wesm_claims import verifying
from wesm_claims.backup import catalog, rows, stored_files
from wesm_claims.backup.archive import Reader
from wesm_claims.backup.manifest import Manifest, read_manifest
from wesm_claims.backup.schema import Schema
from wesm_claims.runtime.database import MIGRATION_LOCK

# A site that was only started has permissions, jobs and the like, but nothing in these.
_SIGNS_OF_USE = (
    "accounts_user",
    "accounts_participant",
    "records_auditentry",
    "records_storedfile",
    "market_",
    "claims_",
    "billing_",
)
_FAULTS_SHOWN = 20


@dataclass(frozen=True)
class Restored:
    manifest: Manifest
    faults: list[str]


def restore(*, path: Path, accept_faults: bool = False) -> Restored:
    """Migrations, rows and the closing `verify` share one transaction, which even `kill -9` rolls back."""
    with path.open("rb") as source:
        reader = Reader(source)
        manifest = read_manifest(reader)
        if manifest.demo != settings.DEMO:
            raise _wrong_kind()
        if not accept_faults:
            _require_none(manifest.file_faults)
        with transaction.atomic(durable=True):
            catalog.prepare_for_copying()
            catalog.run("SELECT pg_advisory_xact_lock(%s, %s)", *MIGRATION_LOCK)
            schema = Schema(manifest.migrations)
            _require_empty()
            schema.make_as_archived()
            rows.load(reader, manifest)
            with stored_files.loaded(reader, manifest):
                schema.bring_up_to_date()
                _require_rows_of_same_kind()
                faults = list(verifying.faults(manifest.audit_head))
                if not accept_faults:
                    _require_none(faults)
    return Restored(manifest, faults)


def _require_rows_of_same_kind() -> None:
    """Whatever the manifest said."""
    try:
        database_mode.require_own_mode()
    except database_mode.WrongMode as wrong:
        raise _wrong_kind() from wrong


def _wrong_kind() -> Refusal:
    if settings.DEMO:
        return Refusal("wrong_kind", "The archive is of a real site, which cannot go into the demo.")
    return Refusal("wrong_kind", "The archive is of the demo, which cannot become a real site.")


def _require_empty() -> None:
    """The first look takes no lock, so that a site in use is not held up only to be refused."""
    signs = [name for name in catalog.tables() if name.startswith(_SIGNS_OF_USE)]
    _require_no_rows(signs)
    if signs:
        catalog.run(f"LOCK TABLE {catalog.quoted(*signs)}")
        _require_no_rows(signs)


def _require_no_rows(tables: list[str]) -> None:
    for name in tables:
        if catalog.run(f"SELECT 1 FROM {catalog.quoted(name)} LIMIT 1"):  # noqa: S608
            raise Refusal(
                "not_empty",
                f"This site is not empty (it has data in {name}), and a restore overwrites nothing. "
                "Set WESM_DATA_DIR to an empty folder, or DATABASE_URL to an empty database.",
            )


def _require_none(faults: list[str]) -> None:
    if faults:
        advice = (
            f"The archived site has {wording.counted(len(faults), 'fault')}. "
            "Use another archive, or add --accept-faults to restore it as it was."
        )
        raise Refusal("archive_has_faults", "\n".join([advice, *faults[:_FAULTS_SHOWN]]))

"""Taking a file into a register: all of it or none, and only what was previewed."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from import_export.results import RowResult

from accounts.access import require
from accounts.models import User
from market.queries.proposals import Proposal
from market.resources.base import Register
from market.uploads import rows_of, run_resource
from records import audit
from records.models import StoredFile
from records.refusal import Refusal

MOST_ROWS = 20_000
CHANGED_MEANWHILE = "register_changed"
# In the order in which a preview lists them.
_OUTCOMES = {
    RowResult.IMPORT_TYPE_INVALID: "fault",
    RowResult.IMPORT_TYPE_UPDATE: "changed",
    RowResult.IMPORT_TYPE_NEW: "new",
    RowResult.IMPORT_TYPE_SKIP: "unchanged",
}


@dataclass(frozen=True)
class Cell:
    heading: str
    value: Any
    changed: bool = False
    old: Any = None


@dataclass(frozen=True)
class RegisterRow:
    outcome: str
    cells: list[Cell]
    remark: str


@dataclass(frozen=True)
class RegisterFile:
    rows: list[RegisterRow]
    notices: list[str]
    proposal: Proposal | None

    @property
    def counts(self) -> dict[str, int]:
        counted = Counter(row.outcome for row in self.rows)
        return {outcome: counted[outcome] for outcome in _OUTCOMES.values()}

    @property
    def listed(self) -> list[RegisterRow]:
        return [row for row in self.rows if row.outcome != "unchanged"]

    @property
    def fingerprint(self) -> str:
        """Differs once the file would do something else than it was shown to."""
        effects = [self.rows, self.proposal.fingerprint if self.proposal else ""]
        return hashlib.sha256(repr(effects).encode()).hexdigest()


def preview_register_file(
    *, register: type[Register], stored: StoredFile, by: User, at: datetime
) -> RegisterFile:
    require(by, register.permission)
    return _compared(register(by, at), stored)


@transaction.atomic
def import_register_file(
    *, register: type[Register], stored: StoredFile, expected: str | None = None, by: User, at: datetime
) -> RegisterFile:
    """`expected` is the fingerprint of the preview that was confirmed. No record is ever removed."""
    require(by, register.permission)
    resource = register(by, at)
    resource.lock()
    found = _compared(resource, stored)
    if not found.listed:
        return found
    if expected not in (None, found.fingerprint):
        message = "The register changed after your preview, so nothing was saved. Check this new preview."
        raise Refusal(CHANGED_MEANWHILE, message)
    if found.counts["fault"]:
        raise Refusal("register_file_faults", f"Nothing was saved. {found.rows[0].remark}")
    resource.save()
    audit.record("register.imported", stored, by=by, at=at, register=register.layout.name, rows=found.counts)
    return found


def _compared(resource: Register, stored: StoredFile) -> RegisterFile:
    read = rows_of(stored, resource.layout.name)
    if len(read.frame) > MOST_ROWS:
        raise Refusal("file_too_large", f"{stored.name} has more than {MOST_ROWS:,} rows. Split it.")
    rows = [_row(resource, values, result) for values, result in run_resource(resource, read, dry_run=True)]
    order = list(_OUTCOMES.values())
    return RegisterFile(
        sorted(rows, key=lambda row: order.index(row.outcome)), read.notices, resource.proposal()
    )


def _row(resource: Register, values: dict[str, Any], result: RowResult) -> RegisterRow:
    outcome, columns = _OUTCOMES[result.import_type], resource.layout.columns
    if result.validation_error:
        cells = [Cell(column.heading, values[column.name]) for column in columns]
        return RegisterRow(outcome, cells, " ".join(result.validation_error.messages))
    entry = result.instance
    old = {name: was for name, (was, _) in entry.changes.items()} if entry.before else {}
    cells = [
        Cell(each.heading, entry.after[each.name], each.name in old, old.get(each.name)) for each in columns
    ]
    return RegisterRow(outcome, cells, " ".join(entry.remarks))

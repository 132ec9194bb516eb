"""Taking data files in: keep the originals, write Parquet, and show it all with one commit."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime
from io import BytesIO
from time import monotonic
from typing import Any

import polars as pl
from django.core.files import File
from django.db import DatabaseError, transaction
from django.dispatch import receiver

from accounts.access import require
from accounts.models import User
from market.files.daily import day_file
from market.models import DataImport, ImportedFile, Partition
from market.operations.registers import update_registers
from market.operations.staging import Refusals, Staging
from market.queries.import_changes import REGISTERS, count_day, first_brought_by, partitions_in_force
from market.queries.import_report import heirs_of
from market.signals import data_imported, data_withdrawn
from records import audit, files, jobs, numbering, quarantine
from records.models import Job, StoredFile, VirusCheck
from records.refusal import Refusal
from rulebook.errors import RuleError

IMPORT_JOB = "data.import"
PROGRESS_EVERY_SECONDS = 0.5
State = DataImport.State
_NAMING_CUSTOMERS = ("consumption", "period_totals")
_READINGS = 3
_ROWS_A_QUERY = 1_000
_RECOUNTED = (
    "The stored data changed after this import was previewed, so nothing was imported. "
    "Check the new counts, and confirm again."
)


class _Overtaken(Exception):
    """The stored data is no longer what the import was counted against."""


@transaction.atomic
def request_import(
    *, uploads: Iterable[File[Any]], by: User | None, at: datetime, preview: bool = False
) -> DataImport:
    """`by` is None on the command line, where having the database is the permission."""
    if by:
        require(by, "market.add_dataimport")
    originals = [
        quarantine.write(upload, name=upload.name or "", content_type="application/octet-stream", at=at)
        for upload in uploads
    ]
    if not originals:
        raise Refusal("no_files", "Choose at least one file to import.")
    StoredFile.objects.bulk_create(originals, batch_size=_ROWS_A_QUERY)
    data_import = _start(DataImport(requested_by=by, requested_at=at, preview=preview), originals)
    quarantine.hold(originals, data_import, by=by, purpose=IMPORT_JOB)
    return data_import


@transaction.atomic
def import_own_file(
    *, name: str, content: bytes, content_type: str = "text/csv", by: User, at: datetime
) -> DataImport:
    """For a few rows that the product wrote itself: they are in the data when the caller's change is.

    The caller has checked that `by` may.
    """
    numbering.next_number("imports")  # Taken first, so that no other import can overtake this one.
    original = files.store(BytesIO(content), name=name, content_type=content_type, at=at)
    data_import = DataImport.objects.create(requested_by=by, requested_at=at)
    ImportedFile.objects.create(data_import=data_import, original=original)
    _finish(data_import, lambda _: None, at)
    data_import.refresh_from_db()
    if data_import.state != State.IMPORTED:
        raise Refusal("import_refused", f"It could not be put into the data. {data_import.refusal}")
    return data_import


def _start(data_import: DataImport, originals: Iterable[StoredFile]) -> DataImport:
    data_import.save()
    listed = [ImportedFile(data_import=data_import, original=original) for original in originals]
    ImportedFile.objects.bulk_create(listed, batch_size=_ROWS_A_QUERY)
    data_import.job = jobs.enqueue(IMPORT_JOB, import_id=data_import.pk)
    data_import.save(update_fields=["job"])
    audit.record("import.requested", data_import, by=data_import.requested_by, at=data_import.requested_at)
    return data_import


@transaction.atomic
def confirm_import(*, import_id: int, by: User | None, at: datetime) -> DataImport:
    """Hands a preview to a worker. If its counts no longer hold, it is previewed again with new ones."""
    data_import = _locked(import_id, by)
    if data_import.confirmed_at and data_import.state in (State.WAITING, State.IMPORTED):
        return data_import
    _require_previewed(data_import, "confirmed")
    data_import.state, data_import.confirmed_by, data_import.confirmed_at = State.WAITING, by, at
    data_import.job = jobs.enqueue(IMPORT_JOB, import_id=data_import.pk)
    data_import.save()
    audit.record("import.confirmed", data_import, by=by, at=at)
    return data_import


@transaction.atomic
def discard_import(*, import_id: int, by: User | None, at: datetime) -> DataImport:
    data_import = _locked(import_id, by)
    if data_import.state != State.DISCARDED:
        _require_previewed(data_import, "discarded")
        data_import.state = State.DISCARDED
        data_import.save()
        audit.record("import.discarded", data_import, by=by, at=at)
    return data_import


def _locked(import_id: int, by: User | None) -> DataImport:
    if by:
        require(by, "market.add_dataimport")
    return DataImport.objects.select_for_update(no_key=True).get(pk=import_id)


def _require_previewed(data_import: DataImport, done: str) -> None:
    if data_import.state != State.PREVIEWED:
        raise Refusal(
            "import_not_previewed",
            f"{data_import} cannot be {done}, because it is not awaiting confirmation. "
            f"Its state is: {data_import.get_state_display().lower()}.",
        )


@receiver(data_withdrawn)
def _restore_repeated_files(data_import: DataImport, **_: Any) -> None:
    """A later import did not read the files that this one had brought, and must not lose them with it."""
    heirs = heirs_of(data_import)
    if heirs and data_import.withdrawn_at:
        owed = data_import.repeats.filter(data_import__in=heirs).values("original__sha256")
        listed = data_import.files.filter(original__sha256__in=owed).select_related("original")
        restoration = DataImport(
            requested_by=data_import.withdrawn_by,
            requested_at=data_import.withdrawn_at,
            restores=data_import,
            notices=[
                (
                    f"{data_import} was withdrawn. These of its files also came with import "
                    f"{', '.join(map(str, heirs))}, so their rows come back, except those revised since."
                )
            ],
        )
        _start(restoration, [file.original for file in listed])


@jobs.handler(IMPORT_JOB)
def _import(job: Job, at: datetime) -> None:
    """Every change is made in one transaction, so a worker that is killed leaves nothing half done."""
    for _ in range(_READINGS):
        data_import = DataImport.objects.get(pk=job.payload["import_id"])
        # A preview that is confirmed gets a new job, while the one that read it may still be sent again.
        if data_import.state != State.WAITING or data_import.job_id != job.pk:
            return
        if not _is_clean(data_import, at):
            return
        try:
            _finish(data_import, _progress_of(job), at)
        except _Overtaken:
            continue
        except RuleError as conflict:
            _refuse(data_import, str(conflict), Refusals(), at)
        return
    raise _Overtaken("Other imports kept changing the same data.")


def _is_clean(data_import: DataImport, at: datetime) -> bool:
    """One infected file refuses the import. One that has no verdict yet fails this try."""
    for file in data_import.files.filter(original__needs_scan=True).select_related("original"):
        try:
            quarantine.scan_now(file.original, at=at, patiently=True)
        except files.Quarantined as refusal:
            if not file.original.is_infected:
                raise
            _refuse(data_import, str(refusal), Refusals(), at)
            return False
    return True


@receiver(quarantine.settled)
def _resume(check: VirusCheck, **_: Any) -> None:
    """The scanner may have been down for longer than the import's job kept trying."""
    if check.purpose != IMPORT_JOB:
        return
    data_import = _locked(check.subject_id, None)
    if data_import.state == State.WAITING and data_import.job and data_import.job.state == Job.State.FAILED:
        data_import.job = jobs.enqueue(IMPORT_JOB, import_id=data_import.pk)
        data_import.save(update_fields=["job"])


def _progress_of(job: Job) -> Callable[[float], None]:
    due = 0.0

    def tell(share: float) -> None:
        nonlocal due
        if monotonic() >= due:
            due = monotonic() + PROGRESS_EVERY_SECONDS
            # This is called from inside the reader, which would take any error for damage to the file.
            with suppress(DatabaseError):
                jobs.report_progress(job, int(share * 100), 100)

    return tell


def _finish(data_import: DataImport, on_progress: Callable[[float], None], at: datetime) -> None:
    if data_import.confirmed_at:
        with suppress(_Overtaken):
            _commit(data_import, at)
            return
    staging = Staging(data_import, on_progress)
    try:
        staging.run(at)
        if staging.refusals.fault_count:
            _refuse(data_import, str(staging.refusals), staging.refusals, at)
        else:
            _keep(data_import, staging, at)
    except Exception:
        with suppress(DatabaseError):
            files.abandon(staging.written)
        raise


@transaction.atomic
def _keep(data_import: DataImport, staging: Staging, at: datetime) -> None:
    StoredFile.objects.bulk_create(staging.written, batch_size=_ROWS_A_QUERY)
    # Far quicker than bulk_update, which writes a CASE with a branch for every row.
    ImportedFile.objects.bulk_create(
        staging.files,
        batch_size=_ROWS_A_QUERY,
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["layouts", "rows", "notices", "repeat_of"],
    )
    agreed = bool(data_import.confirmed_at) and staging.changes == data_import.changes
    data_import.staged, data_import.changes = staging.as_saved(), staging.changes
    data_import.notices = [*(data_import.notices if data_import.restores_id else []), *staging.notices]
    if agreed or not data_import.preview:
        _commit(data_import, at)
    else:
        _preview(data_import, at)


def _preview(data_import: DataImport, at: datetime) -> None:
    if frames := _register_frames(data_import):
        # Tried and taken back, so that a conflict is found by the code that will make the change.
        with transaction.atomic():
            numbering.next_number("imports")
            update_registers(frames, data_import=data_import, at=at)
            transaction.set_rollback(True)
    if data_import.confirmed_at:
        data_import.notices.insert(0, _RECOUNTED)
    data_import.state, data_import.confirmed_by, data_import.confirmed_at = State.PREVIEWED, None, None
    data_import.save()
    audit.record("import.previewed", data_import, by=data_import.requested_by, at=at)


@transaction.atomic
def _commit(data_import: DataImport, at: datetime) -> None:
    parts, frames = data_import.staged["parts"], _register_frames(data_import)
    # The counter's lock keeps other imports and withdrawals out until this is committed.
    sequence = numbering.next_number("imports")
    _require_counts_hold(data_import, frames)
    Partition.objects.bulk_create(
        Partition(
            data_import=data_import,
            layout=part["layout"],
            day=part["day"],
            file_id=part["file"],
            rows=part["rows"],
            intervals=part["intervals"],
        )
        for part in parts
        if part["layout"] not in REGISTERS
    )
    update_registers(frames, data_import=data_import, at=at)
    data_import.state, data_import.sequence, data_import.imported_at = State.IMPORTED, sequence, at
    data_import.staged = {}
    data_import.notices = [notice for notice in data_import.notices if notice != _RECOUNTED]
    data_import.save()
    rows = {
        name: each["new"] + each["unchanged"] + each["revised"] for name, each in data_import.changes.items()
    }
    by = data_import.confirmed_by or data_import.requested_by
    audit.record("import.completed", data_import, by=by, at=at, rows=rows)
    data_imported.send(DataImport, data_import=data_import)


def _require_counts_hold(data_import: DataImport, frames: dict[str, pl.DataFrame]) -> None:
    in_force = partitions_in_force([(part["layout"], _day_of(part)) for part in data_import.staged["parts"]])
    listed = list(data_import.files.select_related("original"))
    brought = {sha256: file.data_import_id for sha256, file in first_brought_by(listed).items()}
    recounted: dict[str, Any] = {}
    for layout in frames.keys() & REGISTERS:
        count_day(recounted, day_file(layout, None, frames[layout]), [])
    if (
        {each.pk for partitions in in_force.values() for each in partitions}
        != set(data_import.staged["compared"])
        or any(brought.get(file.original.sha256) != file.repeat_of_id for file in listed)
        or any(counts != data_import.changes[layout] for layout, counts in recounted.items())
    ):
        raise _Overtaken


def _day_of(part: dict[str, Any]) -> date | None:
    return date.fromisoformat(part["day"]) if part["day"] else None


def _register_frames(data_import: DataImport) -> dict[str, pl.DataFrame]:
    """As much of the staged rows as the registers follow."""
    layouts = (*REGISTERS, "capacity", *_NAMING_CUSTOMERS)
    parts = [part for part in data_import.staged["parts"] if part["layout"] in layouts]
    stored = StoredFile.objects.in_bulk([part["file"] for part in parts])
    frames = defaultdict(list)
    for part in parts:
        with files.local_path(stored[part["file"]]) as path:
            rows = pl.scan_parquet(path, glob=False)
            wanted = rows.select("customer").unique() if part["layout"] in _NAMING_CUSTOMERS else rows
            frames[part["layout"]].append(wanted.collect())
    return {layout: pl.concat(each) for layout, each in frames.items()}


@transaction.atomic
def _refuse(data_import: DataImport, reason: str, refusals: Refusals, at: datetime) -> None:
    DataImport.objects.filter(pk=data_import.pk).update(
        state=State.REFUSED, refusal=reason, faults=refusals.faults, fault_count=refusals.fault_count
    )
    audit.record("import.refused", data_import, by=data_import.requested_by, at=at)

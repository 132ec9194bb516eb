"""Taking data files in: keep the originals, write Parquet, and show it all with one commit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from io import BytesIO
from typing import Any

import polars as pl
from django.core.files import File
from django.db import transaction

from accounts.access import require
from accounts.models import User
from market.files import LAYOUTS, FileRefused, latest, read_file
from market.models import DataImport, ImportedFile, Partition
from market.operations.registers import update_registers
from market.signals import data_imported
from records import audit, files, jobs, numbering
from records.models import Job
from records.refusal import Refusal
from rulebook.errors import RuleError
from rulebook.periods import LAST_DAY_OF_PERIOD, trading_day_of

IMPORT_JOB = "data.import"
State = DataImport.State
_REGISTERS = ("units", "memberships")
_ROWS_IN_A_GROUP = 16_384


@transaction.atomic
def request_import(
    *, uploads: Iterable[File[Any]], by: User | None, at: datetime, preview: bool = False
) -> DataImport:
    """`by` is None on the command line, where having the database is the permission."""
    if by:
        require(by, "market.add_dataimport")
    data_import = DataImport.objects.create(requested_by=by, requested_at=at, preview=preview)
    for upload in uploads:
        original = files.store(upload, name=upload.name or "", content_type="application/octet-stream", at=at)
        data_import.files.create(original=original)
    if not data_import.files.exists():
        raise Refusal("no_files", "Choose at least one file to import.")
    data_import.job = jobs.enqueue(IMPORT_JOB, import_id=data_import.pk)
    data_import.save()
    audit.record("import.requested", data_import, by=by, at=at)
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


@jobs.handler(IMPORT_JOB)
def _import(job: Job, at: datetime) -> None:
    data_import = DataImport.objects.get(pk=job.payload["import_id"])
    if data_import.state != DataImport.State.WAITING:
        return
    listed = list(data_import.files.select_related("original"))
    found: dict[str, list[pl.DataFrame]] = defaultdict(list)
    refusals = []
    for done, file in enumerate(listed):
        jobs.report_progress(job, done, len(listed))
        try:
            _read(file, found)
        except FileRefused as refusal:
            refusals.append(str(refusal))
    if not refusals:
        try:
            _commit(data_import, listed, {name: latest(LAYOUTS[name], found[name]) for name in found}, at)
        except RuleError as conflict:
            refusals.append(str(conflict))
    if refusals:
        _refuse(data_import, "\n\n".join(refusals), at)


def _read(file: ImportedFile, found: dict[str, list[pl.DataFrame]]) -> None:
    earlier = ImportedFile.objects.filter(
        original__sha256=file.original.sha256, data_import__state=DataImport.State.IMPORTED, rows__gt=0
    ).first()
    if earlier:
        file.layouts = earlier.layouts
        file.notices = [f"The same file came in with import {earlier.data_import_id}, so it changed nothing."]
        return
    with files.local_path(file.original) as path:
        for table in read_file(path, file.original.name):
            file.layouts = sorted({*file.layouts, table.layout.name})
            file.notices += table.notices
            if elsewhere := table.layout.belongs_to:
                file.notices.append(f"This is for {elsewhere}. Nothing was taken from it.")
            else:
                file.rows += len(table.frame)
                found[table.layout.name].append(table.frame)


@transaction.atomic
def _commit(
    data_import: DataImport, listed: list[ImportedFile], frames: dict[str, pl.DataFrame], at: datetime
) -> None:
    Partition.objects.bulk_create(
        partition
        for layout, frame in frames.items()
        if layout not in _REGISTERS
        for partition in _partitions(data_import, layout, frame, at)
    )
    # The counter's lock also keeps two imports from changing the registers at once.
    sequence = numbering.next_number("imports")
    update_registers(frames, data_import=data_import, at=at)
    ImportedFile.objects.bulk_update(listed, ["layouts", "rows", "notices"])
    data_import.state, data_import.sequence, data_import.imported_at = DataImport.State.IMPORTED, sequence, at
    data_import.save()
    rows = {layout: len(frame) for layout, frame in frames.items()}
    audit.record("import.completed", data_import, by=data_import.requested_by, at=at, rows=rows)
    data_imported.send(DataImport, data_import=data_import)


@transaction.atomic
def _refuse(data_import: DataImport, reason: str, at: datetime) -> None:
    DataImport.objects.filter(pk=data_import.pk).update(state=DataImport.State.REFUSED, refusal=reason)
    audit.record("import.refused", data_import, by=data_import.requested_by, at=at)


def _partitions(
    data_import: DataImport, layout: str, frame: pl.DataFrame, at: datetime
) -> Iterator[Partition]:
    # Sorted by who the row is about, so that reading one unit skips most row groups.
    order = [column for column in ("resource", "customer", "interval") if column in frame.columns]
    by_day = frame.with_columns(filed_under=_day_of(frame)).partition_by(
        "filed_under", as_dict=True, include_key=False
    )
    for (day,), rows in by_day.items():
        content = BytesIO()
        rows.sort(order).write_parquet(content, row_group_size=_ROWS_IN_A_GROUP)
        stored = files.store(content, name=f"{layout}-{day}.parquet", content_type=files.PARQUET, at=at)
        yield Partition(data_import=data_import, layout=layout, day=day, file=stored, rows=len(rows))


def _day_of(frame: pl.DataFrame) -> pl.Expr:
    quarter = pl.col("quarter")
    days = {
        "interval": trading_day_of(pl.col("interval")),
        "day": pl.col("day"),
        "issued_at": pl.col("issued_at").dt.date(),
        "period": (pl.col("period") + f"-{LAST_DAY_OF_PERIOD}").str.to_date("%Y-%m-%d"),
        "quarter": pl.date(quarter.str.head(4).cast(pl.Int32), quarter.str.tail(1).cast(pl.Int32) * 3 - 2, 1),
    }
    return next(day for column, day in days.items() if column in frame.columns)

"""Imports of market data. `ImportReport` keeps costs from those who may not see them."""

from datetime import date
from typing import Annotated

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from ninja import File, Query, UploadedFile
from pydantic import Field, WithJsonSchema

from market.models import DataImport, ImportedFile
from market.operations import importing, withdrawing
from market.queries.import_report import ImportReport, Recognised
from records.files import download
from records.models import Job
from wesm_claims.api.scopes import Scope
from wesm_claims.api.v1.access import Caller, Rule
from wesm_claims.api.v1.paging import Page, Paging
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Instant, Reason, Shown

resource = Resource("Imports")
_READING = Rule(Scope.READ_IMPORTS, "market.view_dataimport")
_IMPORTING = Rule(Scope.WRITE_IMPORTS, "market.add_dataimport")
# Spelt out, or it would take the place of a claim's `State` in the document.
_State = Annotated[DataImport.State, WithJsonSchema({"type": "string", "enum": DataImport.State.values})]


class ImportSummary(Shown):
    id: int
    state: _State
    failed: bool = Field(description="It is `waiting`, but its job gave up. An administrator can retry that.")
    requested_at: Instant
    imported_at: Instant | None
    withdrawn_at: Instant | None
    fault_count: int


class LayoutRead(Shown):
    title: str
    files: int
    rows: int | None
    first_day: date | None
    last_day: date | None
    new: int | None
    unchanged: int | None
    revised: int | None
    withheld: bool = Field(description="The counts are of costs, which your roles do not see.")


class ImportDetail(ImportSummary):
    percent_read: int | None = Field(description="While it is `waiting`.")
    layouts: list[LayoutRead]
    notices: list[str]
    refusal: str = Field(description="Why it was refused, where there is no list of faults.")
    withdrawal_reason: str


class FileRead(Shown):
    id: int
    name: str
    size: int
    layouts: list[str]
    rows: int
    notices: list[str]
    may_download: bool


class ImportFault(Shown):
    file: str
    row: int | None
    column: str | None
    value: str | None
    problem: str
    remedy: str


def _imports() -> QuerySet[DataImport]:
    return DataImport.objects.select_related("job").defer("staged")


def _report(caller: Caller, import_id: int) -> ImportReport:
    return ImportReport(get_object_or_404(_imports(), pk=import_id), caller.user)


def _job_awaited(data_import: DataImport) -> Job | None:
    return data_import.job if data_import.state == DataImport.State.WAITING else None


def _has_failed(data_import: DataImport) -> bool:
    job = _job_awaited(data_import)
    return bool(job and job.state == Job.State.FAILED)


def _layout(each: Recognised) -> LayoutRead:
    return LayoutRead.of(each, **{name: each.changes.get(name) for name in ("new", "unchanged", "revised")})


class ImportFilters(Paging):
    state: _State | None = None


@resource.get("/imports", _READING)
def list_imports(caller: Caller, asked: Query[ImportFilters]) -> Page[ImportSummary]:
    found = _imports().filter(**asked.given(state="state")).defer("faults", "changes", "refusal")
    return asked.of_records(found, lambda each: ImportSummary.of(each, failed=_has_failed(each)))


@resource.post("/imports", _IMPORTING, status=202)
def upload_import(caller: Caller, files: File[list[UploadedFile]]) -> ImportDetail:
    """A worker reads the files. Read the import until it is `previewed` or `refused`, then confirm it."""
    return read_import(caller, importing.request_import(uploads=files, preview=True, **caller.acting).pk)


@resource.get("/imports/{int:import_id}", _READING)
def read_import(caller: Caller, import_id: int) -> ImportDetail:
    report = _report(caller, import_id)
    data_import, job = report.data_import, _job_awaited(report.data_import)
    return ImportDetail.of(
        data_import,
        failed=_has_failed(data_import),
        percent_read=job and 100 * job.steps_done // (job.steps or 1),
        layouts=list(map(_layout, report.recognised)),
        notices=report.notices,
        refusal=report.refusal if data_import.refusal and not data_import.faults else "",
    )


@resource.get("/imports/{int:import_id}/faults", _READING)
def list_import_faults(caller: Caller, import_id: int, asked: Query[Paging]) -> Page[ImportFault]:
    """The import's `fault_count` may be more than are listed."""
    faults = _report(caller, import_id).faults
    return asked.of_fixed(lambda first, count: faults[first : first + count], ImportFault.model_validate)


@resource.get("/imports/{int:import_id}/files", _READING)
def list_import_files(caller: Caller, import_id: int, asked: Query[Paging]) -> Page[FileRead]:
    report = _report(caller, import_id)

    def show(file: ImportedFile) -> FileRead:
        listed = report.listed(file)
        original = {"name": file.original.name, "size": file.original.size}
        return FileRead.of(file, **original, notices=listed.notices, may_download=listed.may_download)

    return asked.of_records(report.data_import.files.select_related("original"), show)


@resource.get("/imports/{int:import_id}/files/{int:file_id}", _READING)
def download_import_file(caller: Caller, import_id: int, file_id: int) -> FileResponse:
    report = _report(caller, import_id)
    file = get_object_or_404(report.data_import.files.select_related("original"), pk=file_id)
    if not report.listed(file).may_download:
        raise PermissionDenied("The file may hold costs, which your role does not see.")
    return download(file.original, subject=report.data_import, **caller.acting)


@resource.post("/imports/{int:import_id}/confirm", _IMPORTING, status=202)
def confirm_import(caller: Caller, import_id: int) -> ImportDetail:
    """It becomes `imported`, or `previewed` again if the stored data has changed its counts."""
    importing.confirm_import(import_id=get_object_or_404(_imports(), pk=import_id).pk, **caller.acting)
    return read_import(caller, import_id)


@resource.post("/imports/{int:import_id}/discard", _IMPORTING)
def discard_import(caller: Caller, import_id: int) -> ImportDetail:
    importing.discard_import(import_id=get_object_or_404(_imports(), pk=import_id).pk, **caller.acting)
    return read_import(caller, import_id)


@resource.post("/imports/{int:import_id}/withdraw", _IMPORTING)
def withdraw_import(caller: Caller, import_id: int, body: Reason) -> ImportDetail:
    """Takes its rows out of the data. Its files and its history stay."""
    found = get_object_or_404(_imports(), pk=import_id)
    withdrawing.withdraw_import(import_id=found.pk, reason=body.reason, **caller.acting)
    return read_import(caller, import_id)

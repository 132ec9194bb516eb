"""The pages of one import: what it holds, its faults and files, and what can be done with it."""

from collections.abc import Callable
from datetime import timedelta

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from accounts.access import require, user_of
from accounts.pages import attempt, page, paged, submitted
from market.fields import ReasonField
from market.models import DataImport
from market.operations.withdrawing import withdraw_import
from market.queries.effects import MOST_LISTED, effects_of
from market.queries.import_report import FAULT_COLUMNS, ImportReport, heirs_of, held_by
from market.queries.register_history import reversals, unnoted_registers
from market.signals import import_opened, withdrawal_proposed
from records import audit, files
from records.arrival import arrived_at
from records.downloads import csv_download, explains_quarantine, workbook_download
from records.models import Job
from records.refusal import Refusal
from records.workbooks import Sheet
from rulebook.periods import BillingPeriod

State = DataImport.State
_ITS_PAGE = "admin:market_dataimport_change"
_FILES_ON_A_PAGE = 50
_NOTICES_SHOWN = 5
_LONG_WAIT = timedelta(minutes=2)


class WithdrawalForm(forms.Form):
    reason = ReasonField(
        label="Why it is withdrawn", help_text="It stays on the import and in the audit trail."
    )


def _find(request: HttpRequest, import_id: int, permission: str = "market.view_dataimport") -> DataImport:
    require(user_of(request), permission)
    imports = DataImport.objects.select_related("job", "requested_by", "confirmed_by", "withdrawn_by")
    return get_object_or_404(imports.defer("staged"), pk=import_id)


def show(request: HttpRequest, import_id: int) -> HttpResponse:
    data_import, user = _find(request, import_id), user_of(request)
    report, job = ImportReport(data_import, user), data_import.job
    if data_import.state == State.WAITING and job and job.state != Job.State.FAILED:
        unstarted = not job.attempts and arrived_at(request) - job.created_at > _LONG_WAIT
        context = {"data_import": data_import, "job": job, "unstarted": unstarted, "refreshes": True}
        context["quarantined"] = data_import.files.filter(original__virus_check__state="waiting").exists()
        return page(request, "market/import_progress.html", title=str(data_import), **context)
    effects = effects_of(import_opened, data_import, user) if data_import.imported_at else []
    withdrawal = audit.trail(data_import).filter(action="import.withdrawn").first()
    last_day = data_import.partitions.order_by("day").values_list("day", flat=True).last()
    return page(
        request,
        "market/import.html",
        title=str(data_import),
        data_import=data_import,
        report=report,
        recognised=report.recognised,
        faults=report.faults[:MOST_LISTED],
        file_notices=report.file_notices[:_NOTICES_SHOWN],
        more_notices=max(0, len(report.file_notices) - _NOTICES_SHOWN),
        page=paged(request, report.files, _FILES_ON_A_PAGE),
        effects=effects,
        refreshes=any(effect.pending for effect in effects),
        stayed=withdrawal.details["stayed"] if withdrawal else {},
        unnoted=unnoted_registers(data_import) if withdrawal else [],
        period=BillingPeriod.containing(last_day) if last_day else None,
    )


@require_POST
def settle(request: HttpRequest, import_id: int, operation: Callable[..., DataImport]) -> HttpResponse:
    """Confirms or discards a preview."""
    data_import = _find(request, import_id, "market.add_dataimport")
    try:
        operation(import_id=data_import.pk, by=user_of(request), at=arrived_at(request))
    except Refusal as refusal:
        messages.error(request, str(refusal))
    return redirect(_ITS_PAGE, import_id)


def withdraw(request: HttpRequest, import_id: int) -> HttpResponse:
    data_import, user = _find(request, import_id, "market.add_dataimport"), user_of(request)
    if data_import.state != State.IMPORTED:
        return redirect(_ITS_PAGE, import_id)
    form = WithdrawalForm(**submitted(request))

    def take_out(valid: WithdrawalForm) -> None:
        withdraw_import(
            import_id=import_id, reason=valid.cleaned_data["reason"], by=user, at=arrived_at(request)
        )

    if attempt(form, take_out):
        return redirect(_ITS_PAGE, import_id)
    found = reversals(data_import)
    going_back = [each for each in found if not each.stays_because]
    return page(
        request,
        "market/import_withdraw.html",
        title=f"Withdraw import {import_id}",
        data_import=data_import,
        form=form,
        held=held_by(data_import),
        effects=effects_of(withdrawal_proposed, data_import, user),
        going_back=going_back[:MOST_LISTED],
        more_going_back=max(0, len(going_back) - MOST_LISTED),
        staying=[each for each in found if each.stays_because],
        unnoted=unnoted_registers(data_import),
        repeated_in=heirs_of(data_import),
    )


@require_safe
def faults(request: HttpRequest, import_id: int, extension: str) -> HttpResponse:
    report = ImportReport(_find(request, import_id), user_of(request))
    name, columns = f"import-{import_id}-faults.{extension}", [each.capitalize() for each in FAULT_COLUMNS]
    rows = [[fault[column] for column in FAULT_COLUMNS] for fault in report.faults]
    if extension == "csv":
        return csv_download(name, columns, rows)
    if extension == "xlsx":
        return workbook_download(name, Sheet("Faults", columns, rows))
    raise Http404


@require_safe
@explains_quarantine
def original(request: HttpRequest, import_id: int, file_id: int) -> HttpResponseBase:
    data_import = _find(request, import_id)
    file = get_object_or_404(data_import.files.select_related("original"), pk=file_id)
    if not ImportReport(data_import, user_of(request)).listed(file).may_download:
        raise PermissionDenied("The file may hold costs, which your role does not see.")
    return files.download(file.original, by=user_of(request), at=arrived_at(request), subject=data_import)

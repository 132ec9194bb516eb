"""The import page and the exports that every register's list has."""

from typing import Any, ClassVar

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse

from accounts.access import require, user_of
from accounts.pages import attempt, page, submitted
from market.operations.register_files import CHANGED_MEANWHILE, import_register_file, preview_register_file
from market.queries.proposals import consequences
from market.resources.base import Register
from market.uploads import UploadForm, uploaded
from records.admin_bases import KeptAdmin
from records.arrival import arrived_at
from records.downloads import csv_download, workbook_download
from records.models import StoredFile
from records.refusal import Refusal
from records.workbooks import Sheet

_ROWS_SHOWN = 1_000


class RegisterFilesAdmin(KeptAdmin):
    """Its routes are named like `admin:market_unit_import` and `admin:market_unit_export`."""

    register: ClassVar[type[Register]]
    list_before_template = "market/register_tools.html"

    def get_urls(self) -> list[URLPattern]:
        name, guarded = f"{self.opts.app_label}_{self.opts.model_name}", self.admin_site.admin_view
        return [
            path("import/", guarded(self.import_view), name=f"{name}_import"),
            path("export.<slug:extension>", guarded(self.export_view), name=f"{name}_export"),
            *super().get_urls(),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        context = {"may_import": user_of(request).has_perm(self.register.permission), **(extra_context or {})}
        response: HttpResponse = super().changelist_view(request, context)
        return response

    def export_view(self, request: HttpRequest, extension: str) -> HttpResponse:
        require(user_of(request), f"{self.opts.app_label}.view_{self.opts.model_name}")
        table, name = self.register(user_of(request), arrived_at(request)).export(), self.register.layout.name
        if extension == "csv":
            return csv_download(f"{name}.csv", table.headers, table)
        if extension == "xlsx":
            return workbook_download(f"{name}.xlsx", Sheet(name, table.headers, table))
        raise Http404

    def import_view(self, request: HttpRequest) -> HttpResponse:
        require(user_of(request), self.register.permission)
        form = UploadForm(**submitted(request))
        shown: dict[str, Any] = {}

        def take(valid: UploadForm) -> None:
            stored, confirmed = uploaded(request, valid)
            stale = self._confirm(request, stored) if confirmed else ""
            if stale or not confirmed:
                shown.update(self._preview(request, stored), stale=stale)

        back = reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")
        if attempt(form, take) and not shown:
            return redirect(back)
        return page(
            request,
            "market/register_file.html",
            title=f"Import {self.opts.verbose_name_plural}",
            form=form,
            register={"layout": self.register.layout, "intro": self.register.intro},
            back=back,
            **shown,
        )

    def _preview(self, request: HttpRequest, stored: StoredFile) -> dict[str, Any]:
        by, at = user_of(request), arrived_at(request)
        preview = preview_register_file(register=self.register, stored=stored, by=by, at=at)
        return {
            "preview": preview,
            "rows": preview.listed[:_ROWS_SHOWN],
            "unlisted": len(preview.listed[_ROWS_SHOWN:]),
            "consequences": consequences(preview.proposal, by=by, at=at) if preview.proposal else [],
            "stored": stored,
            "token": UploadForm.token_for(stored),
        }

    def _confirm(self, request: HttpRequest, stored: StoredFile) -> str:
        """Saves the file, or says why it has to be previewed again."""
        try:
            done = import_register_file(
                register=self.register,
                stored=stored,
                expected=request.POST.get("confirmed", ""),
                by=user_of(request),
                at=arrived_at(request),
            )
        except Refusal as refusal:
            if refusal.code != CHANGED_MEANWHILE:
                raise
            return str(refusal)
        told = "{new:,} new, {changed:,} changed, {unchanged:,} unchanged".format(**done.counts)
        messages.success(request, f"Imported {stored}: {told}.")
        return ""

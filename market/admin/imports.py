from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.db.models import Count, Min, QuerySet, Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path

from accounts.access import require, user_of
from accounts.pages import attempt, page, submitted
from market.admin import import_pages
from market.fields import ManyFilesField
from market.files import LAYOUTS
from market.models import DataImport
from market.operations.importing import confirm_import, discard_import, request_import
from records.admin_bases import ReadOnlyAdmin
from records.arrival import arrived_at
from records.models import Job


class ImportForm(forms.Form):
    files = ManyFilesField(  # type: ignore[assignment]
        label="Data files",
        help_text="CSV, Excel or zip. Choose or drop many at once. Each is recognised by its header.",
    )


@admin.register(DataImport)
class DataImportAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "contents", "rows", "status", "requested_at", "who"]
    list_filter = ["state"]
    list_select_related = ["requested_by", "job"]

    def get_urls(self) -> list[URLPattern]:
        """Named like `admin:import_confirm`."""
        routes: dict[str, tuple[str, Any, dict[str, Any]]] = {
            "confirm": ("confirm/", import_pages.settle, {"operation": confirm_import}),
            "discard": ("discard/", import_pages.settle, {"operation": discard_import}),
            "withdraw": ("withdraw/", import_pages.withdraw, {}),
            "faults": ("faults.<slug:extension>", import_pages.faults, {}),
            "original": ("files/<int:file_id>/", import_pages.original, {}),
        }
        own = [
            path(f"<int:import_id>/{route}", self.admin_site.admin_view(view), extra, name=f"import_{name}")
            for name, (route, view, extra) in routes.items()
        ]
        return [*own, *super().get_urls()]

    def get_queryset(self, request: HttpRequest) -> QuerySet[DataImport]:
        return (
            DataImport.objects.defer("staged", "faults", "changes", "refusal")
            .annotate(
                file_count=Count("files"),
                row_count=Sum("files__rows"),
                first_name=Min("files__original__name"),
            )
            .order_by("-id")
        )

    def contents(self, data_import: Any) -> str:
        others = data_import.file_count - 1
        return f"{data_import.first_name} and {others} more" if others else str(data_import.first_name)

    def rows(self, data_import: Any) -> str:
        return f"{data_import.row_count:,}"

    @admin.display(description="State", ordering="state")
    def status(self, data_import: DataImport) -> str:
        job = data_import.job
        failed = data_import.state == DataImport.State.WAITING and job and job.state == Job.State.FAILED
        return "Failed" if failed else data_import.get_state_display()

    @admin.display(description="By")
    def who(self, data_import: DataImport) -> str:
        return str(data_import.requested_by or "Command line")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.is_authenticated and user_of(request).has_perm("market.add_dataimport")

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        user, form, made = user_of(request), ImportForm(**submitted(request)), []
        require(user, "market.add_dataimport")

        def take_in(valid: ImportForm) -> None:
            uploads = valid.cleaned_data["files"]
            made.append(request_import(uploads=uploads, by=user, at=arrived_at(request), preview=True))

        if attempt(form, take_in):
            return redirect("admin:market_dataimport_change", made[0].pk)
        layouts = [layout for layout in LAYOUTS.values() if not layout.belongs_to]
        return page(
            request,
            "market/import_add.html",
            title="Import data",
            form=form,
            layouts=layouts,
            most_files=settings.DATA_UPLOAD_MAX_NUMBER_FILES,
        )

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        require(user_of(request), "market.view_dataimport")
        data_import = self.get_object(request, object_id)
        if data_import is None:
            raise Http404
        return import_pages.show(request, data_import.pk)

"""The audit trail's pages: search, one entry, the export and the head."""

import json
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render
from django.urls import URLPattern, path
from django.utils.decorators import method_decorator
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_GET, require_safe

from records import audit, audit_search, chain
from records.admin_bases import ReadOnlyAdmin
from records.arrival import arrived_at
from records.downloads import attachment
from records.models import AuditEntry
from rulebook.periods import manila_date

_READ, _EXPORT = "records.view_auditentry", "records.export_auditentry"
_FORMATS = {
    "csv": (audit_search.as_csv, "text/csv; charset=utf-8"),
    "jsonl": (audit_search.as_json_lines, "application/jsonl"),
}


def _require(request: HttpRequest, permission: str) -> None:
    if not request.user.has_perm(permission):
        raise PermissionDenied("This takes the role Auditor." if permission == _EXPORT else None)


def _record(request: HttpRequest, action: str, **details: object) -> None:
    assert request.user.is_authenticated
    assert isinstance(request.user, Model)
    audit.record(action, request.user, by=request.user, at=arrived_at(request), **details)


@admin.register(AuditEntry)
class AuditEntryAdmin(ReadOnlyAdmin):
    def get_urls(self) -> list[URLPattern]:
        guarded = self.admin_site.admin_view
        return [
            path("export.<str:extension>", guarded(self.export_view), name="audit_export"),
            path("head.json", guarded(self.head_view), name="audit_head"),
            *super().get_urls(),
        ]

    def _page(self, request: HttpRequest, template: str, *, status: int = 200, **shown: Any) -> HttpResponse:
        return render(request, template, self.admin_site.each_context(request) | shown, status=status)

    @method_decorator(require_safe)
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        _require(request, _READ)
        return self._search_page(request, audit_search.SearchForm(request.GET))

    def _search_page(
        self, request: HttpRequest, form: audit_search.SearchForm, status: int = 200
    ) -> HttpResponse:
        form.offer_actions()
        found = form.found_for(request.user) if form.is_valid() else AuditEntry.objects.none()
        return self._page(
            request,
            "records/audit_trail.html",
            status=status,
            title="Audit trail",
            form=form,
            page=Paginator(found.order_by("-id"), self.list_per_page).get_page(request.GET.get("page")),
            head=chain.current_head(),
        )

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        _require(request, _READ)
        if request.method not in {"GET", "HEAD"}:
            raise PermissionDenied("Nobody can change an audit entry.")
        entries = audit_search.entries_for(request.user).select_related("link")
        try:
            entry: Any = entries.get(pk=object_id)
        except (AuditEntry.DoesNotExist, ValueError):
            raise Http404("No such entry.") from None
        details = "" if entry.withheld else json.dumps(entry.details, indent=2, ensure_ascii=False)
        title = f"Audit entry {entry.pk}"
        return self._page(request, "records/audit_entry.html", title=title, entry=entry, details=details)

    @method_decorator(require_GET)
    def export_view(self, request: HttpRequest, extension: str) -> HttpResponseBase:
        _require(request, _EXPORT)
        if extension not in _FORMATS:
            raise Http404("The formats are csv and jsonl.")
        form = audit_search.SearchForm(request.GET)
        if not form.is_valid():
            return self._search_page(request, form, status=400)
        # Recorded first, so that an export which is broken off is on the record too.
        _record(request, "audit.exported", format=extension, search=form.asked)
        write, content_type = _FORMATS[extension]
        content = write(form.found_for(request.user), request.user, through=chain.current_head().position)
        name = f"audit-trail-{manila_date(arrived_at(request))}.{extension}"
        headers = {"Content-Disposition": content_disposition_header(True, name)}
        return StreamingHttpResponse(content, content_type, headers=headers)

    @method_decorator(require_GET)
    def head_view(self, request: HttpRequest) -> HttpResponse:
        _require(request, _EXPORT)
        _record(request, "audit.head_taken")
        head = chain.current_head()
        content = head.as_json(arrived_at(request)).encode()
        return attachment(f"audit-head-{head.position}.json", content, "application/json")

"""Uploading, previewing and downloading scans."""

from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.utils.cache import get_conditional_response
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.pages import attempt, page, submitted
from claims.forms.documents import RemoveScan, UploadScans
from claims.models import Claim, DocumentVersion
from claims.operations.door import find
from claims.queries.previews import preview_of
from claims.queries.progress import progress_of
from claims.views.actions import act, page_of
from records import audit, files, pictures
from records.arrival import arrived_at
from records.downloads import explains_quarantine
from records.models import StoredFile


def change_scans(
    request: HttpRequest, claim_id: int, action: type[UploadScans | RemoveScan], target: str
) -> HttpResponse:
    """The plain page; or, for the uploader's script, the same form answered with the list as it now is."""
    if request.method != "POST" or request.headers.get("Accept") != "application/json":
        return act(request, claim_id, action, target)
    user, at = user_of(request), arrived_at(request)
    claim = find(claim_id, user)
    require(user, action.permission_for(claim, user))
    form = action(claim, target, user, at, **submitted(request))
    attempt(form, lambda _: form.perform())
    checklist = progress_of(claim, at).checklist if claim.reference else []
    line = next((each for each in checklist if each.requirement == form.requirement), None)
    context = {
        "claim": claim,
        "requirement": form.requirement,
        "line": line,
        "editable": claim.takes_documents,
    }
    return JsonResponse(
        {
            "refusal": " ".join(str(error) for errors in form.errors.values() for error in errors),
            "scans": render_to_string("claims/paper/scans.html", context, request),
            "status": render_to_string("claims/paper/status.html", context) if line else "",
        }
    )


def _version(request: HttpRequest, claim_id: int, version_id: int) -> tuple[Claim, DocumentVersion]:
    claim = find(claim_id, user_of(request))
    versions = DocumentVersion.objects.select_related("file__virus_check", "document__requirement")
    return claim, get_object_or_404(versions, pk=version_id, document__requirement__claim=claim)


def _record_preview(request: HttpRequest, claim: Claim, stored: StoredFile, **shown: object) -> None:
    details = files.described(stored) | shown
    audit.record(files.PREVIEWED, claim, by=user_of(request), at=arrived_at(request), **details)


@require_safe
@explains_quarantine
def scan(request: HttpRequest, claim_id: int, version_id: int) -> FileResponse:
    claim, version = _version(request, claim_id, version_id)
    return files.download(version.file, by=user_of(request), at=arrived_at(request), subject=claim)


@require_safe
def preview(request: HttpRequest, claim_id: int, version_id: int) -> HttpResponse:
    """A page of its own, or with `part` just the piece that a script puts into another."""
    claim, version = _version(request, claim_id, version_id)
    shown = preview_of(version.file, request.GET.get("page"))
    if shown.sheet:  # A picture is audited when the browser fetches it.
        _record_preview(request, claim, version.file, sheet=shown.page.number)
    context = {
        "claim": claim,
        "version": version,
        "versions": version.document.versions.all(),
        "preview": shown,
    }
    if "part" in request.GET:
        return render(request, "claims/paper/viewer.html", context)
    back = page_of(claim, user_of(request))
    return page(request, "claims/paper/preview.html", title=version.file.name, back=back, **context)


@require_safe
@explains_quarantine
def scan_page(request: HttpRequest, claim_id: int, version_id: int, number: int) -> HttpResponseBase:
    claim, version = _version(request, claim_id, version_id)
    files.require_released(stored := version.file)
    # The browser asks each time, so access is checked each time, but a page is drawn for it only once.
    headers = {"ETag": f'"{stored.sha256}-{number}"', "Cache-Control": "private, no-cache"}
    try:
        response = get_conditional_response(request, etag=headers["ETag"]) or HttpResponse(
            pictures.page_as_png(stored, number), "image/png", headers=headers
        )
    except pictures.CannotDraw:
        raise Http404("The scan has no such page.") from None
    _record_preview(request, claim, stored, page=number)
    return response

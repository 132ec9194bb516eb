"""Uploading a generator's own quantities, and seeing where they differ from the operator's."""

from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.pages import attempt, page, paged, submitted
from claims.forms.own_quantities import OwnQuantitiesForm
from claims.models import Claim, State
from claims.models.own_quantities import OwnQuantities
from claims.operations.documents import upload_permission
from claims.operations.door import find
from claims.operations.own_quantities import STATES_THAT_TAKE_THEM, upload_own_quantities
from claims.queries.assessing import work_out_draft
from claims.queries.own_quantities import (
    DIFFERENCE_COLUMNS,
    Comparison,
    compare,
    compare_assessed,
    uploads_of,
)
from claims.views.actions import page_of
from claims.views.intervals import shown_assessment
from records import files
from records.arrival import arrived_at
from records.downloads import csv_download
from rulebook.periods import manila_date

_INTERVALS_ON_A_PAGE = 24


def _comparison(request: HttpRequest, claim: Claim, upload: OwnQuantities) -> Comparison:
    if assessment := shown_assessment(claim, user_of(request)):
        return compare_assessed(upload, assessment)
    working = work_out_draft(claim, manila_date(arrived_at(request)))
    return compare(upload, working.intervals, working.units, working.inputs)


def own_quantities_context(request: HttpRequest, claim: Claim) -> dict[str, Any]:
    user, uploads = user_of(request), uploads_of(claim)
    context: dict[str, Any] = {"uploads": uploads}
    if claim.state in STATES_THAT_TAKE_THEM and user.has_perm(upload_permission(user)):
        context["form"] = OwnQuantitiesForm()
    if uploads:
        found = _comparison(request, claim, uploads[0])
        shown = paged(request, range(len(found.differing)), _INTERVALS_ON_A_PAGE)
        lines = found.lines((shown.number - 1) * _INTERVALS_ON_A_PAGE, _INTERVALS_ON_A_PAGE)
        context |= {"comparison": found, "page": shown, "lines": list(lines)}
    return context


def own_quantities(request: HttpRequest, claim_id: int) -> HttpResponse:
    """A draft's page for them. A filed claim has a tab, whose form is sent here."""
    user, at = user_of(request), arrived_at(request)
    claim, form = find(claim_id, user), OwnQuantitiesForm(**submitted(request))
    require(user, upload_permission(user))
    is_draft = claim.state == State.DRAFT
    back = page_of(claim, user) + ("" if is_draft else "?tab=quantities")
    if attempt(
        form, lambda valid: upload_own_quantities(claim_id=claim_id, **valid.cleaned_data, by=user, at=at)
    ):
        messages.success(request, "The quantities are kept with the claim. The operator's are unchanged.")
        return redirect(request.path if is_draft else back)
    context = own_quantities_context(request, claim) | ({"form": form} if form.is_bound else {})
    return page(
        request, "claims/own_quantities.html", title="Own quantities", claim=claim, back=back, **context
    )


@require_safe
def differences_csv(request: HttpRequest, claim_id: int) -> HttpResponse:
    claim = find(claim_id, user_of(request))
    upload = get_object_or_404(claim.own_quantities.all()[:1])
    return csv_download(
        f"{claim} differences.csv", DIFFERENCE_COLUMNS, _comparison(request, claim, upload).table()
    )


@require_safe
def original(request: HttpRequest, claim_id: int, number: int) -> FileResponse:
    claim = find(claim_id, user := user_of(request))
    stored = get_object_or_404(claim.own_quantities, number=number).original
    return files.download(stored, by=user, at=arrived_at(request), subject=claim)

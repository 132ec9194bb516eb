"""The claimant's cover sheet for an envelope."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.pages import attempt, page, submitted
from claims.forms.paper import MakeTransmittal
from claims.operations.door import find
from claims.queries.progress import progress_of
from claims.views.actions import page_of
from records import pdf, scans
from records.arrival import arrived_at
from records.downloads import attachment


def new(request: HttpRequest, claim_id: int) -> HttpResponse:
    user = user_of(request)
    claim = find(claim_id, user)
    require(user, MakeTransmittal.permission)
    if not claim.reference:
        return redirect(page_of(claim, user))
    form = MakeTransmittal(claim, "", user, arrived_at(request), **submitted(request))
    if attempt(form, MakeTransmittal.perform):
        return redirect("claims:transmittal", claim.pk, form.transmittal.code)
    return page(request, form.template, title=form.title, claim=claim, form=form, back=page_of(claim, user))


@require_safe
def transmittal(request: HttpRequest, claim_id: int, code: str) -> HttpResponse:
    user = user_of(request)
    claim = find(claim_id, user)
    found = get_object_or_404(claim.transmittals, code=code)
    return page(
        request,
        "claims/paper/transmittal.html",
        title=str(found),
        claim=claim,
        transmittal=found,
        progress=progress_of(claim, arrived_at(request)),
        back=page_of(claim, user),
    )


@require_safe
def sheet(request: HttpRequest, claim_id: int, code: str) -> HttpResponse:
    found = get_object_or_404(find(claim_id, user_of(request)).transmittals, code=code)
    return attachment(f"{found}.pdf", pdf.render(found.html), scans.PDF)

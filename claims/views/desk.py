"""The receiving desk."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.models import User
from accounts.pages import attempt, page, submitted
from claims.forms.paper import FindEnvelope, ReceiveDelivery
from claims.operations.door import find
from claims.queries import paper
from claims.queries.progress import progress_of
from claims.views.actions import page_of
from records.arrival import arrived_at
from records.refusal import Refusal

_LISTED = 8


def _clerk(request: HttpRequest) -> User:
    user = user_of(request)
    require(user, "claims.receive_paper")
    return user


@require_safe
def desk(request: HttpRequest) -> HttpResponse:
    user = _clerk(request)
    form = FindEnvelope(request.GET if "code" in request.GET else None)
    if form.is_valid():
        try:
            claim, transmittal = paper.identify(form.cleaned_data["code"], user)
        except Refusal as refusal:
            form.add_error("code", str(refusal))
        else:
            if transmittal:
                return redirect("claims:receive_envelope", claim.pk, transmittal.code)
            return redirect("claims:receive", claim.pk)
    return page(
        request,
        "claims/paper/desk.html",
        title="Receiving desk",
        finder=form,
        expected=paper.expected_envelopes()[:_LISTED],
        deliveries=paper.latest_deliveries()[:_LISTED],
    )


def receive(request: HttpRequest, claim_id: int, code: str = "") -> HttpResponse:
    claim = find(claim_id, user_of(request))
    user = _clerk(request)
    if not claim.reference:
        raise Http404("Paper is received once its claim is on record.")
    form = ReceiveDelivery(claim, code, user, arrived_at(request), **submitted(request))
    if not form.is_bound and (earlier := claim.deliveries.filter(transmittal__code=code).first()):
        messages.warning(request, "This envelope has already been received. Here is its receipt.")
        return redirect("claims:delivery", claim.pk, earlier.pk)
    if attempt(form, ReceiveDelivery.perform):
        return redirect("claims:delivery", claim.pk, form.delivery.pk)
    return page(request, form.template, title=form.title, claim=claim, form=form, back=page_of(claim, user))


@require_safe
def delivery(request: HttpRequest, claim_id: int, delivery_id: int) -> HttpResponse:
    claim = find(claim_id, user_of(request))
    user = _clerk(request)
    found = get_object_or_404(claim.deliveries, pk=delivery_id)
    progress = progress_of(claim, arrived_at(request))
    return page(
        request,
        "claims/paper/delivery.html",
        title=str(found),
        claim=claim,
        delivery=found,
        papers=found.papers.select_related("requirement", "custody__holder"),
        late=progress.documents.is_missed(found.received_date),
        progress=progress,
        finder=FindEnvelope(),
        back=page_of(claim, user),
    )

"""The worklist of decided claims whose data was revised, and the answer that the decision stands."""

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.pages import attempt, page, paged, submitted
from claims.operations.door import find
from claims.operations.revised_data import let_decision_stand
from claims.queries.revised_claims import flags_seen_by
from market.fields import ReasonField
from records.arrival import arrived_at


class StandForm(forms.Form):
    flag = forms.IntegerField(widget=forms.HiddenInput)
    reason = ReasonField(label="Why the decision stands", help_text="Only staff read this.")


@require_safe
def worklist(request: HttpRequest) -> HttpResponse:
    user, answered = user_of(request), request.GET.get("show") == "answered"
    require(user, "claims.view_claim")
    if not user.is_staff:
        raise PermissionDenied("This page is for the operator's staff.")
    flags = flags_seen_by(user).select_related("ended_by").prefetch_related("imports")
    shown = flags.exclude(ending="").order_by("-ended_at", "-pk") if answered else flags.filter(ending="")
    return page(
        request,
        "claims/revised.html",
        title="Revised data",
        answered=answered,
        page=paged(request, shown, 50),
    )


def let_stand(request: HttpRequest, claim_id: int) -> HttpResponse:
    user = user_of(request)
    claim = find(claim_id, user)
    require(user, "claims.reopen_claim")
    form = StandForm(**submitted(request))

    def record(valid: StandForm) -> None:
        seen, reason = valid.cleaned_data["flag"], valid.cleaned_data["reason"]
        let_decision_stand(claim_id=claim.pk, flag_id=seen, reason=reason, by=user, at=arrived_at(request))

    if attempt(form, record):
        messages.success(request, f"The decision on {claim} stands, and your reason is on its timeline.")
        return redirect("claims:revised")
    flag = flags_seen_by(user).filter(claim=claim, ending="").first()
    return page(
        request, "claims/let_stand.html", title="Let the decision stand", claim=claim, flag=flag, form=form
    )

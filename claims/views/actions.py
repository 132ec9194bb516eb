"""One view for every page that does one thing to a claim."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from accounts.access import require, user_of
from accounts.models import User
from accounts.pages import attempt, page, submitted
from claims.forms.base import ClaimAction
from claims.models import Claim, State
from claims.operations.door import find
from records.arrival import arrived_at


def page_of(claim: Claim, user: User) -> str:
    if claim.state == State.DRAFT:
        return reverse("claims:draft", args=[claim.pk])
    return reverse("admin:claims_claim_change" if user.is_staff else "claims:claim", args=[claim.pk])


def act(request: HttpRequest, claim_id: int, action: type[ClaimAction], target: str = "") -> HttpResponse:
    user = user_of(request)
    claim = find(claim_id, user)
    require(user, action.permission_for(claim, user))
    initial = {"ticked": request.GET.getlist("ticked")}
    form = action(claim, target, user, arrived_at(request), initial=initial, **submitted(request))
    back = page_of(claim, user) + (f"?tab={action.tab}" if action.tab else "")
    back += f"#{action.anchor}" if action.anchor else ""
    if attempt(form, action.perform):
        messages.success(request, action.done)
        return redirect(back if Claim.objects.filter(pk=claim_id).exists() else "home")
    return page(request, action.template, title=action.title, claim=claim, form=form, back=back)

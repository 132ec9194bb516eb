"""The administrator's page of invitations."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from accounts.access import require, user_of
from accounts.forms import AnyInvitationForm
from accounts.models import Invitation
from accounts.operations import invitations, users
from accounts.pages import attempt, form_page, page, submitted
from records.arrival import arrived_at
from records.refusal import Refusal

_JUST_INVITED = "just_invited"


@form_page
def invitation_list(request: HttpRequest) -> HttpResponse:
    user, at = user_of(request), arrived_at(request)
    require(user, users.PERMISSION)
    form = AnyInvitationForm(initial={"company": request.GET.get("company")}, **submitted(request))

    def invite(valid: AnyInvitationForm) -> None:
        invitation, link = users.invite(**valid.cleaned_data, by=user, at=at)
        request.session[_JUST_INVITED] = {"email": invitation.email, "link": link}

    if attempt(form, invite):
        return redirect("accounts:invitations")
    return page(
        request,
        "accounts/invitations.html",
        title="Invitations",
        form=form,
        invitations=Invitation.objects.unanswered().select_related("participant", "invited_by"),
        just_invited=request.session.pop(_JUST_INVITED, None),
        valid_days=invitations.VALID_FOR.days,
        now=at,
    )


@require_POST
def revoke(request: HttpRequest, invitation_id: int) -> HttpResponse:
    try:
        invitation = users.revoke(invitation_id=invitation_id, by=user_of(request), at=arrived_at(request))
    except Refusal as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, f"The link sent to {invitation.email} no longer works.")
    return redirect("accounts:invitations")

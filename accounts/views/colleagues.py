from django import forms
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.decorators import login_not_required
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from accounts.access import require, user_of
from accounts.forms import InvitationForm, JoiningForm
from accounts.models import Invitation, User
from accounts.operations import colleagues
from accounts.pages import attempt, form_page, page, submitted
from accounts.queries import invitation_for
from accounts.rate_limits import rate_limited
from accounts.roles import Role
from records.arrival import arrived_at
from records.refusal import Refusal

_JUST_INVITED = "just_invited"


def _colleagues_of(user: User) -> QuerySet[User]:
    require(user, colleagues.PERMISSION)
    return User.objects.filter(participant=user.participant)


@form_page
def colleague_list(request: HttpRequest) -> HttpResponse:
    user, at = user_of(request), arrived_at(request)
    everyone = list(_colleagues_of(user))
    form = InvitationForm(**submitted(request))

    def invite(valid: InvitationForm) -> None:
        invitation, link = colleagues.invite(**valid.cleaned_data, by=user, at=at)
        request.session[_JUST_INVITED] = {"email": invitation.email, "link": link}

    if attempt(form, invite):
        return redirect("accounts:colleagues")
    active = [each for each in everyone if each.is_active]
    return page(
        request,
        "accounts/colleagues.html",
        title="Colleagues",
        form=form,
        colleagues=active,
        removed=[each for each in everyone if not each.is_active],
        only_administrator=sum(Role.COMPANY_ADMIN in each.roles for each in active) == 1,
        invitations=Invitation.objects.filter(participant=user.participant).unanswered(),
        just_invited=request.session.pop(_JUST_INVITED, None),
        valid_days=colleagues.VALID_FOR.days,
        now=at,
    )


@require_POST
def revoke(request: HttpRequest, invitation_id: int) -> HttpResponse:
    try:
        invitation = colleagues.revoke(
            invitation_id=invitation_id, by=user_of(request), at=arrived_at(request)
        )
    except Refusal as refusal:
        messages.error(request, str(refusal))
    else:
        messages.success(request, f"The link sent to {invitation.email} no longer works.")
    return redirect("accounts:colleagues")


@form_page
def remove(request: HttpRequest, user_id: int) -> HttpResponse:
    user = user_of(request)
    colleague = get_object_or_404(_colleagues_of(user), pk=user_id)
    form = forms.Form(**submitted(request))
    if attempt(form, lambda _: colleagues.remove(user_id=user_id, by=user, at=arrived_at(request))):
        if colleague == user:
            logout(request)
        messages.success(request, f"{colleague} no longer has access.")
        return redirect("account_login" if colleague == user else "accounts:colleagues")
    return page(request, "accounts/remove.html", title=f"Remove {colleague}", colleague=colleague, form=form)


@login_not_required
@rate_limited("invitation_link", "30/m/ip")
@sensitive_post_parameters()
@form_page
def join(request: HttpRequest, secret: str) -> HttpResponse:
    at = arrived_at(request)
    invitation = invitation_for(secret, at)
    if invitation is None:
        return render(request, "accounts/invitation_unusable.html", status=404)
    form = JoiningForm(instance=User(email=invitation.email), **submitted(request))

    def accept(valid: JoiningForm) -> None:
        chosen = valid.cleaned_data
        names = {"username": chosen["username"], "full_name": chosen["full_name"]}
        user = colleagues.accept(secret=secret, **names, password=chosen["password1"], at=at)
        logout(request)
        messages.success(request, f"Your account is ready. Sign in as {user.username}.")

    if attempt(form, accept):
        return redirect("account_login")
    return render(request, "accounts/join.html", {"invitation": invitation, "form": form})

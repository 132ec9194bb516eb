from allauth.account import views as allauth_views
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.debug import sensitive_post_parameters

from accounts.access import user_of
from accounts.forms import ForgottenPasswordForm, NewPasswordForm
from accounts.operations import passwords
from accounts.pages import attempt, form_page, submitted
from accounts.rate_limits import rate_limited, take_turn
from records.arrival import arrived_at
from records.refusal import Refusal


def change(request: HttpRequest) -> HttpResponse:
    if not user_of(request).has_usable_password():  # They came in by single sign-on.
        return redirect("account_reset_password")
    response: HttpResponse = allauth_views.password_change(request)
    return response


@login_not_required
@form_page
def ask_for_reset(request: HttpRequest) -> HttpResponse:
    form = ForgottenPasswordForm(**submitted(request))

    def ask(valid: ForgottenPasswordForm) -> None:
        email = valid.cleaned_data["email"]
        if not take_turn(request, "reset", "10/10m/ip,3/h/key", key=email.upper()):
            raise Refusal("too_many_resets", "Too many links were asked for. Use the last, or wait an hour.")
        passwords.ask_for_reset(email=email, at=arrived_at(request))

    context = {"form": form, "asked": attempt(form, ask), "minutes": passwords.link_minutes()}
    return render(request, "account/password_reset.html", context)


@login_not_required
@rate_limited("reset_link", "20/m/ip")
@sensitive_post_parameters()
@form_page
def choose(request: HttpRequest, user_id: int, secret: str) -> HttpResponse:
    holder = passwords.holder_of(user_id, secret)
    if holder is None:
        return render(request, "account/password_link_unusable.html", status=404)
    form = NewPasswordForm(holder, **submitted(request))

    def reset(valid: NewPasswordForm) -> None:
        password = valid.cleaned_data["new_password1"]
        passwords.reset(user_id=user_id, token=secret, password=password, at=arrived_at(request))

    if attempt(form, reset):
        logout(request)
        messages.success(request, f"Your password is changed. Sign in as {holder.username}.")
        return redirect("account_login")
    return render(request, "account/password_choose.html", {"form": form, "holder": holder})

from base64 import b64encode
from collections.abc import Callable
from textwrap import wrap
from typing import TypeVar

from allauth.account.internal.decorators import login_stage_required
from allauth.mfa.adapter import get_adapter
from allauth.mfa.stages import AuthenticateStage
from allauth.mfa.totp.internal.auth import generate_totp_secret
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.core.exceptions import PermissionDenied
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_safe

from accounts import sealing, sessions
from accounts.access import require, user_of
from accounts.forms import CodeForm, EnrolmentForm, ReasonForm
from accounts.models import User
from accounts.operations import two_factor, users
from accounts.pages import attempt, form_page, page, submitted
from accounts.queries import has_second_factor, needs_second_factor
from accounts.rate_limits import take_turn
from accounts.sign_in import record_failure
from records.arrival import arrived_at
from records.refusal import Refusal

F = TypeVar("F", bound=BaseForm)

_WRONG_CODES = "5/5m/key,30/d/key"
_OFFERED_SECRET, _CODES_ARE_NEW = "offered_secret", "recovery_codes_are_new"


def _attempt(request: HttpRequest, user: User, form: F, operation: Callable[[F], object]) -> bool:
    """Every form that takes a code draws on one allowance of wrong guesses."""

    def limited(valid: F) -> None:
        take_back = take_turn(request, "code", _WRONG_CODES, key=f"{user.pk}:{user.access_epoch}")
        if take_back is None:
            raise Refusal(
                "too_many_codes",
                "Too many wrong tries. Wait five minutes. If you are still refused, ask an administrator.",
            )
        try:
            operation(valid)
        except Refusal as refusal:
            if refusal.code == two_factor.WRONG_CODE:
                record_failure(request, user, "wrong code")
            raise
        take_back()

    return attempt(form, limited)


@login_stage_required(stage=AuthenticateStage.key, redirect_urlname="account_login")  # type: ignore[untyped-decorator]
@sensitive_post_parameters()
@form_page
def ask_for_code(request: HttpRequest) -> HttpResponse:
    stage: AuthenticateStage = request._login_stage  # type: ignore[attr-defined]
    user, form = stage.login.user, CodeForm(**submitted(request))

    def use(valid: CodeForm) -> None:
        if two_factor.use_code(**valid.cleaned_data, by=user, at=arrived_at(request)):
            left = len(two_factor.unused_recovery_codes(user))
            advice = "Make new ones, or move to another phone, under Two-factor sign-in."
            messages.warning(request, f"You used a recovery code, and have {left} left. {advice}")

    onward: HttpResponse
    if "cancel" in request.POST:
        onward = stage.abort()
    elif _attempt(request, user, form, use):
        onward = stage.exit()
        sessions.note_second_factor(request)
    else:
        onward = render(request, "mfa/authenticate.html", {"form": form, "username": user.username})
    return onward


@require_safe
def overview(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    try:
        codes = two_factor.unused_recovery_codes(user)
    except Refusal as refusal:
        codes = []
        messages.error(request, str(refusal))
    context = {
        "enrolled": has_second_factor(user),
        "required": needs_second_factor(user),
        "codes_left": len(codes),
        "new_codes": codes if request.session.pop(_CODES_ARE_NEW, False) else [],
    }
    return render(request, "mfa/index.html", context)


def _offered_secret(request: HttpRequest) -> str:
    """The same until it is taken up, so that reloading the page does not undo a scan."""
    if not sealing.is_readable(request.session.get(_OFFERED_SECRET, "")):
        request.session[_OFFERED_SECRET] = sealing.seal(generate_totp_secret())
    return sealing.unseal(request.session[_OFFERED_SECRET])


@sensitive_post_parameters()
@form_page
def enrol(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    replaces = has_second_factor(user)
    if replaces and request.method == "POST" and _OFFERED_SECRET not in request.session:
        return redirect("mfa_index")  # Sent twice.
    secret, asks_password = _offered_secret(request), not (replaces or sessions.is_fresh(request))
    form = EnrolmentForm(replaces=replaces, asks_password=asks_password, **submitted(request))

    def take_up(valid: EnrolmentForm) -> None:
        given = dict(valid.cleaned_data)
        if asks_password and not user.check_password(given.pop("password")):
            record_failure(request, user, "wrong password")
            raise Refusal("password_wrong", "That is not your password.")
        two_factor.enrol(secret=secret, **given, by=user, at=arrived_at(request))

    if _attempt(request, user, form, take_up):
        update_session_auth_hash(request, user)
        sessions.note_second_factor(request)
        del request.session[_OFFERED_SECRET]
        request.session[_CODES_ARE_NEW] = True
        return redirect("mfa_index")
    svg = get_adapter().build_totp_svg(get_adapter().build_totp_url(user, secret))
    context = {
        "form": form,
        "secret": " ".join(wrap(secret, 4)),
        "picture": b64encode(svg.encode()).decode(),
        "replaces": replaces,
        "must": needs_second_factor(user) and not replaces,
    }
    return render(request, "mfa/enrol.html", context)


@sensitive_post_parameters()
@form_page
def renew_codes(request: HttpRequest) -> HttpResponse:
    user, at, form = user_of(request), arrived_at(request), CodeForm(**submitted(request))
    if not has_second_factor(user):
        return redirect("mfa_index")
    if _attempt(
        request,
        user,
        form,
        lambda valid: two_factor.renew_recovery_codes(**valid.cleaned_data, by=user, at=at),
    ):
        request.session[_CODES_ARE_NEW] = True
        return redirect("mfa_index")
    words = {"title": "Make new recovery codes", "effect": "The ones that you have now will stop working."}
    return render(request, "mfa/confirm.html", {"form": form, **words})


@sensitive_post_parameters()
@form_page
def turn_off(request: HttpRequest) -> HttpResponse:
    user, at, form = user_of(request), arrived_at(request), CodeForm(**submitted(request))
    if needs_second_factor(user):
        raise PermissionDenied("The operator's staff cannot turn two-factor sign-in off.")
    if not has_second_factor(user) or _attempt(
        request, user, form, lambda valid: two_factor.turn_off(**valid.cleaned_data, by=user, at=at)
    ):
        return redirect("mfa_index")
    words = {"title": "Turn off two-factor sign-in", "effect": "Your password alone will sign you in."}
    return render(request, "mfa/confirm.html", {"form": form, **words})


@form_page
def reset(request: HttpRequest, user_id: int) -> HttpResponse:
    by, at = user_of(request), arrived_at(request)
    require(by, users.PERMISSION)
    holder, form = get_object_or_404(User, pk=user_id), ReasonForm(**submitted(request))
    if attempt(form, lambda valid: two_factor.reset(user_id=user_id, **valid.cleaned_data, by=by, at=at)):
        messages.success(request, f"{holder} can sign in with the password and set up an app again.")
        return redirect("admin:accounts_user_change", user_id)
    return page(request, "mfa/reset.html", title="Reset two-factor sign-in", holder=holder, form=form)

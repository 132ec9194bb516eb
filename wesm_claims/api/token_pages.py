"""The pages on which a user makes and revokes tokens, and an administrator sees everyone's."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from accounts.access import require, user_of
from accounts.models import User
from accounts.pages import attempt, page, paged, submitted
from records.arrival import arrived_at
from wesm_claims.api import tokens
from wesm_claims.api.models import Token
from wesm_claims.api.scopes import scopes_for

_ENDED_SHOWN = 10


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="Such as the program that will use it.")
    scopes = forms.MultipleChoiceField(
        label="What it may do",
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Tick at least one."},
    )
    days = forms.TypedChoiceField(
        label="Works for",
        choices=[(days, f"{days} days") for days in (7, 30, 90, tokens.LONGEST_DAYS)],
        coerce=int,
        initial=90,
    )

    def __init__(self, user: User, **options: Any) -> None:
        super().__init__(**options)
        self.fields["scopes"].choices = [  # type: ignore[attr-defined]
            (each.value, format_html('{} <code class="nowrap">{}</code>', each.label, each.value))
            for each in scopes_for(user)
        ]


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def own(request: HttpRequest) -> HttpResponse:
    user, at = user_of(request), arrived_at(request)
    form, made = TokenForm(user, **submitted(request)), dict[str, object]()

    def make(valid: TokenForm) -> None:
        made["new_token"], made["secret"] = tokens.make_token(**valid.cleaned_data, by=user, at=at)

    # No redirect follows: the secret would have to wait in the session, which is stored.
    if attempt(form, make):
        form = TokenForm(user)
    every = Token.objects.filter(user=user)
    live, ended = every.live(at), every.exclude(pk__in=every.live(at))[:_ENDED_SHOWN]
    return page(request, "api/tokens.html", title="API tokens", form=form, tokens=live, ended=ended, **made)


@require_safe
def everyones(request: HttpRequest) -> HttpResponse:
    require(user_of(request), "accounts.change_user")
    live = Token.objects.live(arrived_at(request)).select_related("user__participant")
    shown = paged(request, live.order_by("user__username", "-pk"), 50)
    return page(request, "api/all_tokens.html", title="Everyone's API tokens", tokens=shown)


@require_POST
def revoke(request: HttpRequest, token_id: int) -> HttpResponse:
    user = user_of(request)
    token = tokens.revoke_token(token_id=token_id, by=user, at=arrived_at(request))
    messages.success(request, f"“{token.name}” is revoked. A program that uses it is refused from now on.")
    return redirect("tokens:own" if token.user_id == user.pk else "tokens:all")

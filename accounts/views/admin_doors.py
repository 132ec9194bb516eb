"""The admin's own sign-in and password forms would be ways round the second factor, limits and audit."""

from typing import Any

from allauth.account.utils import get_next_redirect_url
from django.contrib import admin
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse


@login_not_required
def _login(request: HttpRequest, extra_context: Any = None) -> HttpResponse:
    """Never reads a password, not even from someone who is signed in already."""
    if not request.user.is_authenticated:
        return redirect_to_login(get_next_redirect_url(request) or reverse("admin:index"))
    if not request.user.is_staff:
        raise PermissionDenied
    return redirect("admin:index")


def _password_change(request: HttpRequest, extra_context: Any = None) -> HttpResponse:
    return redirect("account_change_password")


def lead_to_ours() -> None:
    admin.site.login = _login  # type: ignore[method-assign]
    admin.site.password_change = _password_change  # type: ignore[method-assign, assignment]

"""What billing's pages have in common."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.access import require, user_of
from accounts.pages import attempt, page
from market.uploads import uploaded as uploaded  # noqa: PLC0414 - its first home.
from records.arrival import arrived_at
from rulebook.periods import manila_date

P = ParamSpec("P")
R = TypeVar("R")
View = Callable[Concatenate[HttpRequest, P], R]


def needs(permission: str) -> Callable[[View[P, R]], View[P, R]]:
    def guard(view: View[P, R]) -> View[P, R]:
        @wraps(view)
        def guarded(request: HttpRequest, /, *args: P.args, **kwargs: P.kwargs) -> R:
            require(user_of(request), permission)
            return view(request, *args, **kwargs)

        return guarded

    return guard


def actor(request: HttpRequest) -> dict[str, Any]:
    return {"by": user_of(request), "at": arrived_at(request)}


def today_of(request: HttpRequest) -> date:
    return manila_date(arrived_at(request))


def paged(request: HttpRequest, rows: Sequence[Any] | QuerySet[Any], size: int = 50) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def form_page(
    request: HttpRequest,
    form: BaseForm,
    operation: Callable[..., str],
    *,
    title: str,
    button: str,
    back: str,
    intro: str,
) -> HttpResponse:
    """`operation` takes the form's fields, `by` and `at`, and says what it did."""
    if attempt(
        form, lambda valid: messages.success(request, operation(**valid.cleaned_data, **actor(request)))
    ):
        return redirect(back)
    return page(request, "billing/form.html", title=title, form=form, button=button, back=back, intro=intro)

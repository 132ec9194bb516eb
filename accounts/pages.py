"""What pages have in common, above all the one way that a form reaches an operation."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from django.contrib import admin
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from accounts.access import require, user_of
from records.arrival import arrived_at
from records.refusal import Refusal
from rulebook.errors import RuleError
from rulebook.periods import manila_date

F = TypeVar("F", bound=BaseForm)
P = ParamSpec("P")
R = TypeVar("R")
View = Callable[Concatenate[HttpRequest, P], R]

form_page = require_http_methods(["GET", "HEAD", "POST"])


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


def submitted(request: HttpRequest) -> dict[str, Any]:
    """Keyword arguments that bind a form on POST and leave it blank otherwise."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


def attempt(form: F, operation: Callable[[F], object]) -> bool:
    """Runs the operation on a valid form. A refusal appears on the form, with what was typed intact."""
    if not form.is_valid():
        return False
    try:
        operation(form)
    except (Refusal, RuleError) as refusal:
        form.add_error(None, str(refusal))
        return False
    return True


def page(request: HttpRequest, template: str, *, title: str, **context: object) -> HttpResponse:
    """Renders in the admin's frame for staff, and in the portal's for a company's users."""
    is_staff = user_of(request).is_staff
    frame = admin.site.each_context(request) if is_staff else {}
    layout = "layouts/office.html" if is_staff else "layouts/portal.html"
    return render(request, template, {**frame, "layout": layout, "title": title, **context})

"""The one way that a form on a page reaches an operation."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.contrib import admin
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from accounts.access import user_of
from records.refusal import Refusal
from rulebook.errors import RuleError

F = TypeVar("F", bound=BaseForm)

form_page = require_http_methods(["GET", "HEAD", "POST"])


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

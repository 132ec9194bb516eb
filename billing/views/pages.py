"""What billing's pages have in common."""

from collections.abc import Callable

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.pages import actor, attempt, needs, page, paged, today_of
from market.uploads import uploaded

# All but the first were released under this module's name.
__all__ = ["form_page", "actor", "needs", "paged", "today_of", "uploaded"]  # noqa: RUF022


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

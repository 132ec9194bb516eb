"""Recording a switch, and going live."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from accounts.pages import actor, attempt, needs, page, submitted, today_of
from billing.forms import OpeningForm, SwitchForm
from billing.operations.opening_files import load_opening_file
from billing.queries.planning import first_open_period
from billing.views.pages import form_page
from market.operations.switching import record_switch
from market.uploads import uploaded
from rulebook import wording
from rulebook.periods import BillingPeriod


@needs("market.add_membership")
def switch(request: HttpRequest) -> HttpResponse:
    def record(**arguments: Any) -> str:
        record_switch(**arguments)
        return "The switch is recorded. Instalments not yet billed will follow it."

    return form_page(
        request,
        SwitchForm(**submitted(request)),
        record,
        title="Record a switch",
        button="Record switch",
        back=reverse("admin:market_membership_changelist"),
        intro=(
            "The present membership ends the day before. "
            "Lines already billed stay with the old member (BSM 10.4.6)."
        ),
    )


@needs("billing.load_opening")
def go_live(request: HttpRequest) -> HttpResponse:
    open_from, current = first_open_period(), BillingPeriod.containing(today_of(request))
    periods = [open_from.plus(-1)] if open_from else [current.plus(-back) for back in range(1, 25)]
    form = OpeningForm(periods, **submitted(request))
    shown: dict[str, object] = {}

    def take(valid: OpeningForm) -> None:
        (stored, confirmed), through = uploaded(request, valid), valid.cleaned_data["billed_through"]
        standings, notices = load_opening_file(
            stored=stored, billed_through=through, preview=not confirmed, **actor(request)
        )
        if confirmed:
            messages.success(request, f"Loaded {wording.counted(len(standings), 'claim')}.")
        else:
            shown.update(
                standings=standings,
                notices=notices,
                stored=stored,
                through=through,
                token=valid.token_for(stored),
            )

    if attempt(form, take) and not shown:
        return redirect("billing:reconciliation")
    return page(request, "billing/go_live.html", title="Load earlier claims", form=form, **shown)

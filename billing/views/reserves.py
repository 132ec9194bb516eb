"""Entering, checking, issuing and comparing reserve costs (causer pays, a draft circular)."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from accounts.pages import actor, attempt, needs, page, paged, submitted, today_of
from billing import reserve_forms
from billing.models import ReserveCost
from billing.operations import reserves as operations
from billing.operations.reserve_files import import_costs
from billing.queries import reserve_comparison, reserve_working
from billing.queries import reserves as queries
from billing.queries.balances import ZERO
from market.models import DataImport
from market.queries.rules import current_rules
from market.uploads import uploaded
from records.downloads import workbook_download
from records.workbooks import Sheet
from rulebook import wording
from rulebook.periods import BillingPeriod
from rulebook.reserves import Service, effective_date
from rulebook.splitting import split

_PERIODS_BACK = 36


def _page(request: HttpRequest, name: str, *, title: str, **context: object) -> HttpResponse:
    since = effective_date(current_rules())
    return page(request, f"billing/reserves/{name}.html", title=title, effective_date=since, **context)


def _recent_periods(request: HttpRequest) -> list[BillingPeriod]:
    current = BillingPeriod.containing(today_of(request))
    return [current.plus(-back) for back in range(_PERIODS_BACK)]


def hour_of(request: HttpRequest, cost: ReserveCost, payer: str | None) -> dict[str, object]:
    """The working of the interval that the address asks for."""
    if cost.kind == Service.REACTIVE or not cost.amount_php:
        return {}
    asked = request.GET.get("interval") or f"{reserve_working.costliest_interval(cost):%Y-%m-%dT%H:%M}"
    form = reserve_forms.IntervalForm(cost.billing_period, data={"interval": asked})
    shown: dict[str, object] = {"interval_form": form}
    attempt(
        form,
        lambda valid: shown.update(hour=reserve_working.working_at(cost, **valid.cleaned_data, payer=payer)),
    )
    return shown


@require_safe
@needs("billing.view_run")
def cost_list(request: HttpRequest) -> HttpResponse:
    return _page(request, "costs", title="Reserve costs", costs=paged(request, queries.costs()))


@needs("billing.prepare_run")
def enter(request: HttpRequest) -> HttpResponse:
    periods, made = _recent_periods(request), []
    form = reserve_forms.CostForm(periods, initial={"period": str(periods[1])}, **submitted(request))
    if attempt(
        form, lambda valid: made.append(operations.enter_cost(**valid.cleaned_data, **actor(request)))
    ):
        return redirect(made[0])
    intro = (
        "It is spread evenly over the period's hours (our reading A11); a file can give each hour. "
        "It replaces the same cost if that is not yet issued."
    )
    back = reverse("billing:reserve_costs")
    return _page(request, "form", title="Enter a reserve cost", form=form, intro=intro, back=back)


@needs("billing.prepare_run")
def correct(request: HttpRequest, cost_id: int) -> HttpResponse:
    cost, made = get_object_or_404(ReserveCost, pk=cost_id), []
    if not cost.issued_at or hasattr(cost, "correction"):
        return redirect(getattr(cost, "correction", cost))
    form = reserve_forms.CorrectionForm(initial={"amount_php": cost.amount_php}, **submitted(request))

    def restate(valid: reserve_forms.CorrectionForm) -> None:
        arguments: dict[str, Any] = {
            name: getattr(cost, name) for name in ("region", "provider", "caused_by", "cause")
        }
        if hours := cost.cost_by_hour:
            amounts = split(valid.cleaned_data["amount_php"], list(hours.values()))
            arguments["by_hour"] = dict(zip(hours, amounts, strict=True))
        arguments |= valid.cleaned_data | actor(request)
        made.append(operations.enter_cost(period=cost.billing_period, service=cost.kind, **arguments))

    if attempt(form, restate):
        return redirect(made[0])
    intro = (
        f"{cost}, from {cost.provider}, is shared again on today's data, over the same hours. "
        "Only each payer's difference is billed, as a linked charge."
    )
    return _page(
        request, "form", title="Correct a reserve cost", form=form, intro=intro, back=cost.get_absolute_url()
    )


@needs("billing.prepare_run")
def cost_file(request: HttpRequest) -> HttpResponse:
    form = reserve_forms.CostFileForm(**submitted(request))
    shown: dict[str, object] = {}

    def take(valid: reserve_forms.CostFileForm) -> None:
        (stored, confirmed), reason = uploaded(request, valid), valid.cleaned_data["reason"]
        costs, notices = import_costs(stored=stored, reason=reason, preview=not confirmed, **actor(request))
        if confirmed:
            messages.success(
                request, f"Entered {wording.counted(len(costs), 'cost')}. Nothing is billed yet."
            )
        else:
            shown.update(
                costs=costs, notices=notices, stored=stored, reason=reason, token=valid.token_for(stored)
            )

    if attempt(form, take) and not shown:
        return redirect("billing:reserve_costs")
    return _page(request, "file", title="Import reserve costs", form=form, **shown)


@needs("billing.view_run")
def cost_page(request: HttpRequest, cost_id: int) -> HttpResponse:
    cost = get_object_or_404(queries.costs(), pk=cost_id)
    form = reserve_forms.IssueCostForm(**submitted(request))
    if attempt(
        form, lambda valid: operations.issue_cost(cost_id=cost_id, **valid.cleaned_data, **actor(request))
    ):
        messages.success(request, "The cost is issued.")
        return redirect(cost)
    preview = None if cost.issued_at else queries.preview(cost, current_rules(), today_of(request))
    parts = preview.parts if preview else list(cost.parts.select_related("payer"))
    return _page(
        request,
        "cost",
        title=str(cost),
        cost=cost,
        form=form,
        preview=preview,
        parts=paged(request, parts, 100),
        sides={
            name: sum((part.amount_php for part in parts if part.kind == kind), ZERO)
            for kind, name in (
                ("generator", "Generators"),
                ("transmission", "Transmission"),
                ("customer", "Customers"),
            )
        },
        differences=(preview.charges if preview else queries.charges_of(cost, parts))
        if cost.corrects_id
        else {},
        imports=DataImport.objects.filter(pk__in=cost.imports).order_by("pk"),
        **({} if preview and preview.lacking else hour_of(request, cost, None)),
    )


@require_POST
@needs("billing.prepare_run")
def discard(request: HttpRequest, cost_id: int) -> HttpResponse:
    form = forms.Form({})
    if attempt(form, lambda _: operations.discard_cost(cost_id=cost_id, **actor(request))):
        messages.success(request, "The cost was discarded. Nothing was billed.")
    for error in form.non_field_errors():
        messages.error(request, str(error))
    return redirect("billing:reserve_costs")


@require_safe
@needs("billing.view_run")
def comparison(request: HttpRequest) -> HttpResponse:
    periods = reserve_comparison.periods_to_compare()
    if not periods:
        return _page(request, "comparison", title="Who would pay under causer pays")
    form = reserve_forms.ComparisonForm(
        periods, data={"period": request.GET.get("period") or str(periods[0])}
    )
    found = (
        reserve_comparison.compare(form.cleaned_data["period"], current_rules()) if form.is_valid() else None
    )
    if found and "excel" in request.GET:
        heads = ["Payer", "As", "Today", "Reserves", "Must-run", "Under the draft", "Change"]
        rows = ([*vars(row).values(), row.would_php, row.change_php] for row in found.payers)
        return workbook_download(
            f"Causer pays (draft) {form.cleaned_data['period']}.xlsx",
            Sheet("Payers", heads, rows),
            Sheet("Counted", ["Cost", "Amount"], found.counted),
            Sheet("Left out", ["Cost", "Why"], ([name, " ".join(why)] for name, why in found.left_out)),
        )
    payers = paged(request, found.payers if found else [], 100)
    return _page(
        request, "comparison", title="Who would pay under causer pays", form=form, found=found, payers=payers
    )

"""A unit's instructions on one day, from which a discrepancy is reported, and the reports' dates."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.access import require, user_of
from accounts.pages import attempt, form_page, page, paged, submitted
from claims.queries.instructions import instructed_runs, reported_instructions
from market.queries.rules import current_rules
from market.queries.stored_data import StoredData
from procedures.forms.discrepancies import RecordPublication, Report, UnitAndDay
from procedures.models.discrepancies import Discrepancy, ReportPublication
from procedures.queries.discrepancies import reporting_deadline
from records.arrival import arrived_at
from rulebook.discrepancies import reconciliation


def _on_record(unit: str, day: date) -> dict[str, Any]:
    stored = StoredData()
    return {
        "chart": {"unit": unit, "day": day},
        "instructed": instructed_runs(stored, unit, day),
        "reported": reported_instructions(stored, unit, day),
        "reporting": reporting_deadline(day),
    }


def case_context(request: HttpRequest, case: Discrepancy) -> dict[str, Any]:
    context, due = (
        _on_record(case.unit.name, case.trading_day),
        reconciliation(case.opened_date, current_rules()),
    )
    return context | {
        "due": due,
        "has_run_out": case.is_open and due.is_missed(arrived_at(request)),
        "came_late": context["reporting"] and context["reporting"].is_missed(case.opened_at),
    }


@form_page
def instructions(request: HttpRequest) -> HttpResponse:
    user, at = user_of(request), arrived_at(request)
    require(user, Report.permission if request.method == "POST" else Discrepancy.VIEW_PERMISSION)
    choice = UnitAndDay(user, at, data=request.GET if "day" in request.GET else None)
    context: dict[str, Any] = {"choice": choice}
    if choice.is_valid():
        unit, day = choice.cleaned_data["unit"], choice.cleaned_data["day"]
        context |= _on_record(unit, day)
        context["cases"] = (
            Discrepancy.visible_to(user).filter(unit__name=unit, trading_day=day).order_by("pk")
        )
        context["is_late"] = context["reporting"] and context["reporting"].is_missed(at)
        if user.has_perm(Report.permission):
            first = request.GET.get("first", "").replace("00:00", "24:00")
            form = context["form"] = Report(
                unit, day, user, at, initial={"first": first}, **submitted(request)
            )
            if attempt(form, Report.perform):
                messages.success(request, form.done)
                return redirect(form.case)
    return page(
        request, "procedures/discrepancies/instructions.html", title="Dispatch instructions", **context
    )


@form_page
def publications(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    require(user, RecordPublication.permission)
    form = RecordPublication(user, arrived_at(request), **submitted(request))
    if attempt(form, RecordPublication.perform):
        messages.success(request, form.done)
        return redirect(request.path)
    recorded = paged(request, ReportPublication.objects.select_related("recorded_by"), 20)
    return page(
        request,
        "procedures/discrepancies/publications.html",
        title=form.title,
        form=form,
        publications=recorded,
    )

from contextlib import suppress
from datetime import date

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.pages import page, paged
from market.fields import DayField
from market.files import LAYOUTS, template_csv, template_xlsx
from market.models import RuleChange
from market.queries.coverage import COLUMNS, coverage_of, newest_day
from market.queries.month import month_of
from market.queries.proposals import YEARS_AHEAD
from market.queries.rules_in_words import issuances_with_terms, parameters_on
from market.queries.stored_data import days_of
from records.arrival import arrived_at
from records.scans import XLSX
from rulebook.assumptions import ASSUMPTIONS
from rulebook.errors import RuleError
from rulebook.parameters import BSM_DATE
from rulebook.periods import BillingPeriod, manila_date

_TEMPLATE_FORMS = {"csv": (template_csv, "text/csv"), "xlsx": (template_xlsx, XLSX)}
# The years that a data file may name.
_FIRST_PERIOD, _LAST_PERIOD = BillingPeriod(2006, 1), BillingPeriod(2100, 1)


@require_safe
def template(request: HttpRequest, layout: str, extension: str) -> HttpResponse:
    if layout not in LAYOUTS or LAYOUTS[layout].published or extension not in _TEMPLATE_FORMS:
        raise Http404
    write, content_type = _TEMPLATE_FORMS[extension]
    disposition = content_disposition_header(True, f"{layout}.{extension}")
    return HttpResponse(write(LAYOUTS[layout]), content_type, headers={"Content-Disposition": disposition})


class DayChoice(forms.Form):
    on = DayField(label="In force on", required=False)


@require_safe
def rules_in_force(request: HttpRequest) -> HttpResponse:
    today = manila_date(arrived_at(request))
    form = DayChoice({"on": request.GET.get("on") or today})
    day = (form.cleaned_data["on"] if form.is_valid() else None) or today
    # Statement dates come every month, and the calendar shows them.
    history = RuleChange.objects.exclude(kind=RuleChange.Kind.STATEMENT).defer("before", "after")
    return page(
        request,
        "market/rules.html",
        title="Rules in force",
        form=form,
        day=day,
        is_today=day == today,
        groups=parameters_on(day),
        issuances=issuances_with_terms(),
        assumptions=ASSUMPTIONS.values(),
        page=paged(request, history.select_related("made_by"), 20),
    )


@require_safe
def calendar(request: HttpRequest) -> HttpResponse:
    today = manila_date(arrived_at(request))
    # A billing period is named after a month, so it serves to name one.
    current = shown = BillingPeriod(today.year, today.month)
    first, last = BillingPeriod.containing(BSM_DATE), BillingPeriod(today.year + YEARS_AHEAD, 12)
    unknown = False
    if asked := request.GET.get("month"):
        try:
            shown = BillingPeriod.parse(asked)
        except RuleError:
            unknown = True
    if not first <= shown <= last:
        shown, unknown = current, True
    return page(
        request,
        "market/calendar.html",
        title="Market calendar",
        today=today,
        shown=shown,
        current=current,
        first=first,
        last=last,
        unknown=unknown,
        earlier=shown.plus(-1) if shown > first else None,
        later=shown.plus(1) if shown < last else None,
        month=month_of(shown.year, shown.month),
    )


@require_safe
def coverage(request: HttpRequest) -> HttpResponse:
    """Opens on the period of the newest prices."""
    require(user_of(request), "market.view_dataimport")
    today, asked, chosen = manila_date(arrived_at(request)), request.GET.get("period", ""), None
    with suppress(RuleError):
        chosen = BillingPeriod.parse(asked)
    if chosen and not _FIRST_PERIOD <= chosen <= _LAST_PERIOD:
        chosen = None
    shown = chosen or BillingPeriod.containing(min(newest_day() or today, today))
    return page(
        request,
        "market/coverage.html",
        title="Data coverage",
        shown=shown,
        first=_FIRST_PERIOD,
        last=_LAST_PERIOD,
        unknown=bool(asked) and not chosen,
        earlier=shown.plus(-1) if shown > _FIRST_PERIOD else None,
        later=shown.plus(1) if shown < _LAST_PERIOD else None,
        columns=COLUMNS.values(),
        coverage=coverage_of(days_of(shown), today),
    )


@require_safe
def coverage_day(request: HttpRequest, day: str) -> HttpResponse:
    require(user_of(request), "market.view_dataimport")
    try:
        shown = date.fromisoformat(day)
    except ValueError:
        raise Http404("No such day.") from None
    if not _FIRST_PERIOD.start_date <= shown <= _LAST_PERIOD.end_date:
        raise Http404("No such day.")
    return page(
        request,
        "market/coverage_day.html",
        title="Data of one trading day",
        date=shown,
        period=BillingPeriod.containing(shown),
        cells=coverage_of([shown], manila_date(arrived_at(request))).days[shown],
    )

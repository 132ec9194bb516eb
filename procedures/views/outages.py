"""The outages on which the two sides disagree, and each quarter's rates."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.pages import attempt, form_page, page, paged, submitted
from procedures.forms.outages import Publish
from procedures.models.outages import Outage, OutageRates
from procedures.queries import outages as queries
from records.arrival import arrived_at
from records.downloads import csv_download
from rulebook.outages import Quarter, rated_quarter
from rulebook.periods import manila_date

_QUARTERS_OFFERED = 8
_COLUMNS = ("QUARTER", "RESOURCE_NAME", "FORCED_OUTAGE_HOURS", "SERVICE_HOURS", "RATE_PERCENT", "FACTOR")


@require_safe
def unsettled(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    require(user, Outage.VIEW_PERMISSION)
    cases = paged(request, Outage.visible_to(user).filter(is_open=True).order_by("pk"), 50)
    return page(
        request,
        "procedures/outages/unsettled.html",
        title="Forced outages to settle",
        cases=cases,
    )


@require_safe
def rates(request: HttpRequest) -> HttpResponse:
    """For everyone who is signed in. With no quarter or version asked for, the latest."""
    published = list(OutageRates.objects.defer("hours"))
    asked = {name: request.GET[name] for name in ("quarter", "version") if name in request.GET}
    matching = (each for each in published if all(str(getattr(each, name)) == asked[name] for name in asked))
    shown = next(matching, None)
    if shown is None and asked:
        raise Http404
    if shown and "csv" in request.GET:
        rows = [
            (shown.quarter, each.unit, each.forced_hours, each.service_hours, each.percent, each.factor)
            for each in shown.rates
        ]
        return csv_download(f"draft-forced-outage-rates-{shown.quarter}-v{shown.version}.csv", _COLUMNS, rows)
    latest = next((each for each in published if shown and each.quarter == shown.quarter), None)
    return page(
        request,
        "procedures/outages/rates.html",
        title="Forced outage rates",
        published=published,
        shown=shown,
        latest=latest,
        overridden=queries.units_overridden(shown) if shown and shown == latest else [],
    )


@form_page
def publish(request: HttpRequest) -> HttpResponse:
    user, at = user_of(request), arrived_at(request)
    require(user, Publish.permission)
    last = rated_quarter(manila_date(at))
    offered = {str(each): each for each in (last.plus(-back) for back in range(_QUARTERS_OFFERED))}
    quarter: Quarter | None = offered.get(request.GET.get("quarter", str(last)))
    if quarter is None:
        raise Http404
    form = Publish(quarter, user, at, **submitted(request))
    if attempt(form, Publish.perform):
        messages.success(request, form.done)
        return redirect(form.rates)
    latest, forced = OutageRates.objects.filter(quarter=str(quarter)).first(), queries.forced_hours(quarter)
    before = {rate.unit: rate.forced_hours for rate in latest.rates if rate.forced_hours} if latest else {}
    return page(
        request,
        "procedures/outages/publish.html",
        title=form.title,
        form=form,
        back=reverse("procedures:outage_rates"),
        offered=list(offered),
        quarter=str(quarter),
        latest=latest,
        forced=[(unit, forced.get(unit, 0), before.get(unit, 0)) for unit in sorted({*forced, *before})],
        cases=list(queries.unsettled_in(quarter)),
        days_lacking=len(queries.days_without_schedules(quarter)),
    )

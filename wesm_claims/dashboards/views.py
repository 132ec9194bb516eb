"""Management's pages. None of them changes anything."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.utils.http import urlencode
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.pages import page, paged
from records import pdf
from records.arrival import arrived_at
from records.downloads import attachment, workbook_download
from records.workbooks import Sheet
from rulebook.errors import RuleError
from rulebook.parameters import BSM_DATE
from rulebook.periods import manila_date
from wesm_claims.dashboards import readings, report
from wesm_claims.dashboards.charts import CHARTS, SECTIONS
from wesm_claims.dashboards.facts import Facts
from wesm_claims.dashboards.forms import FilterForm
from wesm_claims.dashboards.models import Reading
from wesm_claims.dashboards.results import Line, Result

PERMISSION = "claims.view_dashboard"
_LISTED = 50
View = Callable[..., HttpResponse]


class Selection:
    """What one request's filters pick out."""

    def __init__(self, request: HttpRequest, form: FilterForm, reading: Reading | None = None) -> None:
        self.form = form
        self.facts = (
            readings.StoredFacts(reading, form.filters)
            if reading
            else Facts(at=arrived_at(request), filters=form.filters)
        )
        query = urlencode({name: value for name, value in form.cleaned_data.items() if value})
        self.context = {"form": form, "query": query, "as_at": self.facts.at, "is_stored": bool(reading)}

    def result(self, slug: str) -> Result:
        if slug not in CHARTS:
            raise Http404("No such chart.")
        return Result(CHARTS[slug], self.facts, counts=self.form.counts)

    def download(
        self, name: str, results: list[Result], *sheets: Sheet, chosen: tuple[str, str] | None = None
    ) -> HttpResponse:
        """A workbook says what it was filtered by, because it travels without its page."""
        rows = [("As at", self.facts.at), *self.form.chosen, *([chosen] if chosen else [])]
        rows += [("Region does not apply to", each.chart.title) for each in results if each.ignores_region]
        file_name = f"{name}-{manila_date(self.facts.at)}.xlsx"
        return workbook_download(file_name, *sheets, Sheet("Filters", ["Filter", "Value"], rows))


def filtered(view: View) -> View:
    """A filter that cannot be read shows no figures, rather than figures for something else."""

    @wraps(view)
    @require_safe
    def with_selection(request: HttpRequest, **arguments: Any) -> HttpResponse:
        require(user_of(request), PERMISSION)
        reading = readings.to_show(at=arrived_at(request))
        form = FilterForm(request.GET, reading.summary["choices"] if reading else None)
        if not form.is_valid():
            return page(request, "dashboards/base.html", title="Dashboard", form=form)
        return view(request, Selection(request, form, reading), **arguments)

    return with_selection


@filtered
def overview(request: HttpRequest, selection: Selection) -> HttpResponse:
    results = {slug: selection.result(slug) for slug in CHARTS}
    month = report.month_of(selection.facts.at)
    return page(
        request,
        "dashboards/overview.html",
        title="Dashboard",
        sections={heading: [results[each.slug] for each in charts] for heading, charts in SECTIONS.items()},
        totals={slug.replace("-", "_"): result.total.named for slug, result in results.items()},
        month=month,
        in_month={slug: results[slug].in_month(month) for slug in ("billed", "collected")},
        **selection.context,
    )


@filtered
def overview_workbook(request: HttpRequest, selection: Selection) -> HttpResponse:
    results = [selection.result(slug) for slug in CHARTS]
    return selection.download("dashboard", results, *(result.sheet() for result in results))


@filtered
def chart(request: HttpRequest, selection: Selection, slug: str) -> HttpResponse:
    result = selection.result(slug)
    return page(
        request, "dashboards/chart.html", title=result.chart.title, result=result, **selection.context
    )


@filtered
def chart_workbook(request: HttpRequest, selection: Selection, slug: str) -> HttpResponse:
    result = selection.result(slug)
    return selection.download(slug, [result], result.sheet(), result.chart.listing.sheet(result.rows))


@filtered
def records(request: HttpRequest, selection: Selection, slug: str, as_workbook: bool = False) -> HttpResponse:
    result, key = selection.result(slug), request.GET.get("key") or None
    line, listing = _line_of(result, key), result.chart.listing
    if as_workbook:
        chosen = (result.chart.by.heading, line.label) if key else None
        return selection.download(f"{slug}-list", [result], listing.sheet(result.behind(key)), chosen=chosen)
    rows = result.behind(key)
    shown = paged(request, range(listing.count(rows)), _LISTED)
    return page(
        request,
        "dashboards/records.html",
        title=f"{result.chart.title}: {line.label}" if key else result.chart.title,
        result=result,
        line=line,
        page=shown,
        lines=list(listing.lines(listing.part(rows, (shown.number - 1) * _LISTED, _LISTED))),
        **selection.context,
    )


def _line_of(result: Result, key: str | None) -> Line:
    line = result.line(key) if key else result.total
    if line is None:
        raise Http404("The chart has no such bar under these filters.")
    return line


@require_safe
def reports(request: HttpRequest) -> HttpResponse:
    require(user_of(request), PERMISSION)
    months = report.months_with_claims(arrived_at(request))
    return page(request, "dashboards/reports.html", title="Monthly reports", months=months)


@require_safe
def monthly_report(request: HttpRequest, month: str) -> HttpResponse:
    require(user_of(request), PERMISSION)
    at = arrived_at(request)
    try:
        asked = report.Month.parse(month)
    except RuleError:
        raise Http404("No such month.") from None
    if not report.Month.containing(BSM_DATE).plus(-1) <= asked <= report.month_of(at):
        raise Http404("There is no report for that month.")
    return attachment(
        f"claims-report-{asked}.pdf", pdf.render(report.report_html(asked, at=at)), "application/pdf"
    )

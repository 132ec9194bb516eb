"""The monthly report: a month as it stood at its end, whatever has happened since."""

from datetime import date, datetime, time, timedelta

import polars as pl
from django.conf import settings
from django.db.models import Min
from django.template.loader import render_to_string

from billing.models import Run
from claims.models import Claim
from rulebook.periods import MANILA, BillingPeriod, manila_date
from wesm_claims.dashboards import listings
from wesm_claims.dashboards.charts import SECTIONS
from wesm_claims.dashboards.facts import Facts
from wesm_claims.dashboards.measures import IS_OVERDUE
from wesm_claims.dashboards.results import Result

_MOST_LISTED = 100

# A calendar month is held as the billing period that is named after it.
Month = BillingPeriod


def month_of(instant: datetime) -> Month:
    day = manila_date(instant)
    return Month(day.year, day.month)


def months_with_claims(at: datetime) -> list[Month]:
    """From this month back to that of the first claim or billing run."""
    filed_at = Claim.objects.aggregate(first=Min("filed_at"))["first"]
    billed_at = Run.objects.aggregate(first=Min("issued_at"))["first"]
    first = month_of(min(filed_at or at, billed_at or at))
    months = [month_of(at)]
    while months[-1] > first:
        months.append(months[-1].plus(-1))
    return months


def end_of(month: Month) -> datetime:
    following = month.plus(1)
    return datetime.combine(date(following.year, following.month, 1), time(), MANILA) - timedelta.resolution


def report_html(month: Month, *, at: datetime) -> str:
    """The month that is still running is shown as it stands."""
    ended = end_of(month) < at
    facts = Facts(at=min(end_of(month), at), past=ended)
    sections = {
        heading: [Result(chart, facts) for chart in charts if chart.has_past or not ended]
        for heading, charts in SECTIONS.items()
    }
    results = {result.chart.slug: result for own in sections.values() for result in own}
    context = {
        "month": month,
        "ended": ended,
        "as_at": facts.at,
        "made_at": at,
        "sections": sections,
        "filed": results["month"].in_month(month),
        "decided": results["on-time"].in_month(month),
        "open": results["age"].total.named,
        "overdue": results["overdue"].total.named,
        "so_far": results["approved"].total.named,
        "in_month": {slug: results[slug].in_month(month) for slug in ("billed", "collected")},
        "totals": {
            slug: results[slug].total.named for slug in ("billed", "collected", "arrears", "forecast")
        },
        "lists": [
            _listed("Decisions made in the month", listings.DECISIONS, results["on-time"].behind(str(month))),
            _listed("Claims with an overdue decision", listings.OPEN_CLAIMS, results["overdue"].rows),
            _listed("Members in arrears", listings.MEMBERS, _in_arrears(results["arrears"].rows)),
        ],
        "operator": settings.OPERATOR_NAME,
        "demo": settings.DEMO,
    }
    return render_to_string("dashboards/report.html", context)


def _in_arrears(owed: pl.DataFrame) -> pl.DataFrame:
    return owed.filter(IS_OVERDUE.any().over("member"))


def _listed(title: str, listing: listings.Listing, rows: pl.DataFrame) -> dict[str, object]:
    records = listing.records(rows)
    return {
        "title": title,
        "columns": listing.columns,
        "lines": list(listing.lines(records.head(_MOST_LISTED))),
        "more": max(len(records) - _MOST_LISTED, 0),
    }

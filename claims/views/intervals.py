"""The table of intervals on a page, and as a download."""

from typing import Any

import polars as pl
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.models import User
from accounts.pages import paged
from claims.models import Assessment, Claim
from claims.operations.door import find
from claims.queries import intervals as interval_queries
from claims.queries.assessing import Status
from records.downloads import csv_download

_ROWS_ON_A_PAGE = 24
_FILTERS = {"unit": "resource", "day": "trading_day", "status": "status"}
_CSV_COLUMNS = (
    *("resource", "interval", "status", "region", "ground", "target_mw", "ramp_start", "ramp_start_mw"),
    *(
        "node_mw",
        "scheduling_point_mw",
        "sg_mwh",
        "allowed_mwh",
        "gesq_mwh",
        "bcq_mwh",
        "asie_mwh",
        "acq_mwh",
    ),
    *("price", "fuel_rate", "vom_rate", "shortfall_php", "missing", "exclusion"),
    *("price_source", "instruction_source", "listing_source", "quantity_source"),
)


def shown_assessment(claim: Claim, viewer: User) -> Assessment | None:
    """A claimant sees its claim as filed, then as decided, but not the reviewer's work in between."""
    if viewer.is_staff:
        return claim.assessment
    return claim.decision.assessment if claim.decision else claim.filed_assessment


def asked_intervals(request: HttpRequest, intervals: pl.DataFrame) -> pl.DataFrame:
    wanted = (
        pl.col(column).cast(pl.String) == request.GET[name]
        for name, column in _FILTERS.items()
        if request.GET.get(name)
    )
    return intervals.filter(pl.lit(True), *wanted)


def interval_table(request: HttpRequest, intervals: pl.DataFrame, inputs: dict[str, Any]) -> dict[str, Any]:
    chosen = asked_intervals(request, intervals)
    page = paged(request, range(len(chosen)), _ROWS_ON_A_PAGE)
    counts = dict(intervals["status"].value_counts().iter_rows())
    return {
        "page": page,
        "lines": interval_queries.lines(
            chosen.slice((page.number - 1) * _ROWS_ON_A_PAGE, _ROWS_ON_A_PAGE), inputs
        ),
        "units": intervals["resource"].unique().sort().to_list(),
        "statuses": [(status, counts[status]) for status in Status if status in counts],
        "days": intervals["trading_day"].unique().sort().to_list(),
        **{name: request.GET.get(name, "") for name in _FILTERS},
    }


@require_safe
def working_csv(request: HttpRequest, claim_id: int) -> HttpResponse:
    claim = find(claim_id, user_of(request))
    assessment = shown_assessment(claim, user_of(request))
    if assessment is None:
        raise Http404
    counted = pl.when(pl.col("status") == Status.COUNTED.value)
    # Left blank where they do not count, so that the columns add up to the claim.
    rows = interval_queries.stored_intervals(assessment).with_columns(
        counted.then(pl.col("acq_mwh", "shortfall_php"))
    )
    return csv_download(f"{claim} working.csv", _CSV_COLUMNS, rows.select(_CSV_COLUMNS).iter_rows())

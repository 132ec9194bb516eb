"""Every chart. An entry here gets its card, page, table, click-through, workbook and place in the report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import polars as pl

from wesm_claims.dashboards import dimensions, listings, measures
from wesm_claims.dashboards.dimensions import Dimension
from wesm_claims.dashboards.facts import Facts
from wesm_claims.dashboards.listings import Listing
from wesm_claims.dashboards.measures import APPROVED, CLAIMED, CLAIMS, Measure


@dataclass(frozen=True)
class Chart:
    """Of its `measures`, it draws one or two. A second is a part of the first, and is drawn over it."""

    slug: str
    title: str
    about: str
    rows: Callable[[Facts], pl.DataFrame]
    by: Dimension
    measures: Sequence[Measure] = (CLAIMS, CLAIMED, APPROVED)
    drawn: Sequence[Measure] = (CLAIMED, APPROVED)
    drawn_as_counts: Sequence[Measure] = (CLAIMS,)
    listing: Listing = listings.CLAIMS
    empty: str = "No claim has been filed."
    has_past: bool = True
    has_regions: bool = True


def _filed(facts: Facts) -> pl.DataFrame:
    return facts.claims


def _open(facts: Facts) -> pl.DataFrame:
    return facts.claims.filter("is_open")


_money_chart = partial(Chart, drawn_as_counts=(), has_regions=False)

SECTIONS = {
    "Work in hand": [
        Chart(
            "overdue",
            "Overdue decisions",
            "Open claims past their last day to decide (BSM 10.2.4).",
            lambda facts: facts.claims.filter(measures.IS_OVERDUE),
            dimensions.banded("Overdue by", "days_overdue", 1, [7, 14, 30]),
            measures=(CLAIMS, CLAIMED),
            drawn=(CLAIMS,),
            listing=listings.OPEN_CLAIMS,
            empty="No decision is overdue.",
        ),
        Chart(
            "age",
            "Age of open claims",
            "Days since the written claim was received.",
            _open,
            dimensions.banded("Age", "age", 0, [30, 60, 90]),
            measures=(CLAIMS, measures.OVERDUE, CLAIMED),
            drawn=(CLAIMS, measures.OVERDUE),
            drawn_as_counts=(),
            listing=listings.OPEN_CLAIMS,
            empty="No claim is open.",
        ),
        Chart(
            "reviewers",
            "Reviewer load",
            "Open claims, by who has them.",
            _open,
            dimensions.REVIEWER,
            measures=(CLAIMS, measures.OVERDUE, CLAIMED),
            drawn=(CLAIMS, measures.OVERDUE),
            drawn_as_counts=(),
            listing=listings.OPEN_CLAIMS,
            empty="No claim is open.",
        ),
        Chart(
            "unfiled",
            "Likely claims not yet filed",
            "Qualifying intervals that no claim covers and that are still in time. Pesos are estimates.",
            lambda facts: facts.entitlements,
            dimensions.CLAIMANT,
            measures=(measures.LIKELY, measures.ENERGY, measures.ESTIMATE, measures.UNPRICED),
            drawn=(measures.ESTIMATE,),
            drawn_as_counts=(measures.LIKELY,),
            listing=listings.ENTITLEMENTS,
            empty="Nothing that is still in time is unclaimed.",
            has_past=False,
        ),
    ],
    "Decisions": [
        Chart(
            "on-time",
            "Share decided on time",
            "By month of decision, recourse included. One made before its clock started is on time.",
            lambda facts: facts.decisions,
            dimensions.monthly("Month decided", "decided_month"),
            measures=(measures.DECISIONS, measures.ON_TIME, measures.LATE, measures.SHARE_ON_TIME),
            drawn=(measures.SHARE_ON_TIME,),
            drawn_as_counts=(measures.DECISIONS, measures.ON_TIME),
            listing=listings.DECISIONS,
            empty="No claim has been decided.",
        ),
        Chart(
            "approved",
            "Claimed against approved",
            "Decided claims only, each at the decision that stands.",
            lambda facts: facts.claims.filter("decided"),
            dimensions.CATEGORY,
            measures=(CLAIMS, CLAIMED, APPROVED, measures.NOT_APPROVED, measures.SHARE_APPROVED),
            drawn_as_counts=(),
            empty="No claim has been decided.",
        ),
    ],
    "Billing and collection": [
        _money_chart(
            "billed",
            "Billed",
            "Final statements, less credit notes, by the month in which they were issued.",
            lambda facts: facts.billed,
            dimensions.monthly("Month issued", "month"),
            measures=(CLAIMS, measures.BILLED),
            drawn=(measures.BILLED,),
            listing=listings.BILLED,
            empty="Nothing has been billed.",
        ),
        _money_chart(
            "collected",
            "Collected",
            "Money set against bills, less credits. A reversal counts in its own month, "
            "and money on account once it is used.",
            lambda facts: facts.collected,
            dimensions.monthly("Month collected", "month"),
            measures=(CLAIMS, measures.SETTLED, measures.REVERSED, measures.COLLECTED),
            drawn=(measures.COLLECTED,),
            listing=listings.COLLECTED,
            empty="Nothing has been collected.",
        ),
        _money_chart(
            "arrears",
            "Outstanding and overdue",
            "Billed and not yet collected, by days since it fell due.",
            lambda facts: facts.owed,
            dimensions.AGEING,
            measures=(measures.MEMBERS, measures.OUTSTANDING, measures.ARREARS),
            drawn=(measures.OUTSTANDING,),
            listing=listings.MEMBERS,
            empty="No member owes anything.",
        ),
        _money_chart(
            "forecast",
            "Forecast",
            "Approved instalments in the next twelve periods to be billed, each due a month after it ends.",
            lambda facts: facts.forecast,
            dimensions.monthly("Period to be billed", "month"),
            measures=(CLAIMS, measures.FIRM, measures.PROVISIONAL, measures.EXPECTED),
            drawn=(measures.EXPECTED,),
            listing=listings.FORECAST,
            empty="No instalment is waiting to be billed.",
        ),
    ],
    "Claims and pesos": [
        Chart(
            "month",
            "By month filed",
            "The month in which each claim was filed, or recorded from paper.",
            _filed,
            dimensions.monthly("Month filed", "filed_month"),
        ),
        Chart(
            "period",
            "By billing period",
            "The period in which the units ran.",
            _filed,
            dimensions.monthly("Billing period", "period"),
        ),
        Chart(
            "state",
            "By state",
            "Waived includes withdrawn. A reopened claim keeps its approval until it is decided again.",
            _filed,
            dimensions.STATE,
        ),
        Chart("claimant", "By claimant", "Largest first.", _filed, dimensions.CLAIMANT),
        Chart(
            "category",
            "By category",
            "In the order of the hierarchy (BSM 10.1.2).",
            _filed,
            dimensions.CATEGORY,
        ),
        Chart(
            "region",
            "By region",
            "A claim that spans regions counts in each, but once in the total. "
            "Its pesos are split as its units' computed amounts are.",
            _filed,
            dimensions.REGION,
        ),
    ],
}

CHARTS = {chart.slug: chart for charts in SECTIONS.values() for chart in charts}

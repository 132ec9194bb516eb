"""The ways in which a chart can divide its rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl
from django.utils.text import slugify

from billing.queries.accounts import AGE_BANDS
from claims.models import State
from rulebook.categories import Category
from rulebook.periods import BillingPeriod
from wesm_claims.dashboards.facts import Facts
from wesm_claims.dashboards.money import OPENING

UNASSIGNED = "none"


@dataclass(frozen=True, eq=False)
class Dimension:
    """`keys` are always shown, in that order. Other keys go by size, or by month with no gaps."""

    heading: str
    key: pl.Expr
    label: Callable[[str, Facts], str]
    keys: Sequence[str] = ()
    order: Literal["size", "month"] = "size"


def fixed(heading: str, key: pl.Expr, labels: Mapping[str, str]) -> Dimension:
    return Dimension(heading, key, lambda name, _: labels[name], list(labels))


def monthly(heading: str, column: str) -> Dimension:
    return Dimension(heading, pl.col(column), _month, order="month")


def _month(key: str, _: Facts) -> str:
    return "Before this system" if key == OPENING else f"{BillingPeriod.parse(key).end_date:%b %Y}"


def banded(heading: str, column: str, first: int, limits: Sequence[int]) -> Dimension:
    """Bands of days, each up to and including its limit."""
    starts = [first, *(limit + 1 for limit in limits)]
    labels = {
        f"{start}-{limit}": f"{start} to {limit} days" for start, limit in zip(starts, limits, strict=False)
    }
    bands = [
        pl.when(pl.col(column) <= limit).then(pl.lit(name))
        for name, limit in zip(labels, limits, strict=True)
    ]
    over = f"over-{limits[-1]}"
    return fixed(heading, pl.coalesce(*bands, pl.lit(over)), labels | {over: f"Over {limits[-1]} days"})


def _ageing() -> Dimension:
    """The bands of billing's own ageing."""
    labels = {slugify(title): title for title, _ in AGE_BANDS}
    bands = [
        pl.lit(key) if most is None else pl.when(pl.col("days_overdue") <= most).then(pl.lit(key))
        for key, (_, most) in zip(labels, AGE_BANDS, strict=True)
    ]
    return fixed("Overdue by", pl.coalesce(*bands), {str(key): title for key, title in labels.items()})


def _reviewer(key: str, facts: Facts) -> str:
    return "Not assigned" if key == UNASSIGNED else facts.staff.get(int(key), "A former reviewer")


AGEING = _ageing()
STATE = fixed("State", pl.col("state"), {each.value: each.label for each in State if each != State.DRAFT})
CATEGORY = fixed("Category", pl.col("category"), {each.value: each.label for each in Category})
REGION = Dimension("Region", pl.col("region"), lambda region, _: region.title())
CLAIMANT = Dimension(
    "Claimant", pl.col("claimant").cast(pl.String), lambda pk, facts: facts.companies[int(pk)]
)
REVIEWER = Dimension("Reviewer", pl.col("reviewer").cast(pl.String).fill_null(UNASSIGNED), _reviewer)

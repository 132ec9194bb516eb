"""Who sees a study, and what its prices would do to a claim."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, Self

import polars as pl
from django.db.models import QuerySet

from accounts.models import User
from claims.models import Claim, State
from claims.models.fields import as_fields
from claims.models.studies import PriceRevision, Study
from claims.queries.assessing import Status
from claims.queries.claimable import CompanyPeriod
from claims.queries.intervals import stored_intervals
from market.queries.rules import current_rules
from records.refusal import Refusal
from rulebook import wording
from rulebook.amount import unit_amounts
from rulebook.documents import Cost
from rulebook.qualifying import KEY
from rulebook.scaled import FIGURE

_IN_PLAY = pl.col("status").is_in([Status.COUNTED.value, Status.INCOMPLETE.value])


def may_see_studies(user: User) -> bool:
    """A study holds every generator's offers, so no company sees one, even on its own claim."""
    return user.is_staff and user.has_perm("claims.view_claim")


def studies_seen_by(user: User) -> QuerySet[Study]:
    return Study.objects.all() if may_see_studies(user) else Study.objects.none()


def revisions_seen_by(user: User) -> QuerySet[PriceRevision]:
    return PriceRevision.objects.all() if may_see_studies(user) else PriceRevision.objects.none()


def filed_claims(user: User) -> QuerySet[Claim]:
    return Claim.objects.visible_to(user).exclude(state=State.DRAFT)


def intervals_in_play(claim: Claim) -> pl.DataFrame:
    assert claim.assessment
    return stored_intervals(claim.assessment).filter(_IN_PLAY)


def at_coefficient_level(intervals: pl.DataFrame) -> pl.DataFrame:
    """Those priced, on either side of zero, as only a violated constraint prices them."""
    spells = current_rules().parameters.spells(intervals["trading_day"].unique())
    size = pl.col("price").abs()
    tests = (
        pl.col("trading_day").is_in(days) & (size >= min(rules.rerun_flag_price, rules.rerun_balance_cvc))
        for rules, days in spells
    )
    return intervals.filter(pl.any_horizontal(pl.lit(False), *tests))


@dataclass(frozen=True)
class Repricing:
    """`prices` has resource, interval, before and after. The amounts are at the costs admitted."""

    prices: pl.DataFrame
    amount_before_php: Decimal
    amount_after_php: Decimal

    @classmethod
    def as_recorded(cls, revision: PriceRevision) -> Self:
        rows = [
            (unit, datetime.fromisoformat(end), *map(Decimal, pair)) for unit, end, *pair in revision.prices
        ]
        schema: dict[str, Any] = {"resource": pl.String, "interval": pl.Datetime("us")}
        prices = pl.DataFrame(rows, schema=schema | {"before": FIGURE, "after": FIGURE}, orient="row")
        return cls(prices, revision.amount_before_php, revision.amount_after_php)

    @property
    def change_php(self) -> Decimal:
        return self.amount_after_php - self.amount_before_php

    @property
    def price_rows(self) -> list[list[str]]:
        return [[unit, end.isoformat(), f"{old:f}", f"{new:f}"] for unit, end, old, new in self.prices.rows()]

    @property
    def by_unit(self) -> list[dict[str, Any]]:
        interval, before = pl.col("interval"), pl.col("before")
        ends = {
            "first": interval.min(),
            "last": interval.max(),
            "lowest": before.min(),
            "highest": before.max(),
        }
        units = self.prices.group_by("resource", maintain_order=True)
        return units.agg(pl.col("after").first(), intervals=pl.len(), **ends).to_dicts()

    @property
    def summary(self) -> str:
        return (
            f"New prices for {wording.counted(len(self.prices), 'interval')} take the computed amount "
            f"from {wording.pesos(self.amount_before_php)} to {wording.pesos(self.amount_after_php)}."
        )


def repricing(
    claim: Claim,
    study: Study,
    nodes: Mapping[str, str],
    first: datetime,
    last: datetime,
    *,
    only_flagged: bool,
) -> Repricing:
    """Gives each unit in `nodes` its node's re-run price, from the `first` interval to the `last`."""
    if study.state != Study.State.SOLVED or study.outcome.unresolved:
        raise Refusal("study_unsolved", f"{study} found no prices that are free of violations.")
    prices = {each.name: each.rerun for each in study.outcome.prices}
    if unknown := sorted(set(nodes.values()) - prices.keys()):
        raise Refusal("node_unknown", f"{study} has no node {', '.join(unknown)}.")
    if not nodes:
        raise Refusal("node_missing", "Give the node of at least one unit.")
    if last < first:
        raise Refusal("intervals_invalid", "The last interval is before the first.")
    found = CompanyPeriod(claim.claimant, claim.billing_period)
    now = _on_todays_data(claim, found).filter(pl.col("interval").is_between(first, last))
    after = pl.DataFrame(
        [(unit, prices[node]) for unit, node in nodes.items()],
        {"resource": pl.String, "after": FIGURE},
        orient="row",
    )
    chosen = (at_coefficient_level(now) if only_flagged else now).join(after, on="resource")
    changed = chosen.filter(pl.col("price") != pl.col("after"))
    if changed.is_empty():
        message = (
            "That changes no price. Choose intervals that the claim counts, whose price is not the node's."
        )
        raise Refusal("nothing_to_revise", message)
    return _effect(claim, found, changed.select(*KEY, "after"))


def repricing_now(revision: PriceRevision) -> Repricing:
    """A proposal on today's data and costs."""
    claim = revision.claim
    found = CompanyPeriod(claim.claimant, claim.billing_period)
    return _effect(claim, found, Repricing.as_recorded(revision).prices.drop("before"))


def _on_todays_data(claim: Claim, found: CompanyPeriod) -> pl.DataFrame:
    return found.working.filter(category=claim.category).join(intervals_in_play(claim), on=KEY, how="semi")


def _effect(claim: Claim, found: CompanyPeriod, after: pl.DataFrame) -> Repricing:
    assert claim.assessment
    now = _on_todays_data(claim, found).join(after, on=KEY, how="left").sort(KEY)
    costs = pl.DataFrame(
        [
            {"resource": each.unit.name, **as_fields(each.costs)}
            for each in claim.assessment.units.select_related("unit")
        ],
        schema={"resource": pl.String, **{cost.value: FIGURE for cost in Cost}},
    ).with_columns(period=pl.lit(claim.period), category=pl.lit(claim.category))
    complete = now.filter(pl.col("missing").is_null())
    before_php, after_php = (
        Decimal(unit_amounts(intervals, costs, found.rules.parameters)["amount_php"].sum())
        for intervals in (complete, complete.with_columns(price=pl.coalesce("after", "price")))
    )
    prices = now.select(*KEY, pl.col("price").alias("before"), "after").drop_nulls()
    return Repricing(prices.select("resource", "interval", "before", "after"), before_php, after_php)

"""Working a claim out, interval by interval. Nothing here is saved."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any

import polars as pl

from claims.models import AssessedUnit, Claim, ClaimUnit, Requirement
from claims.models.fields import Costs, as_fields
from claims.queries.claimable import CompanyPeriod
from claims.queries.progress import progress_of
from claims.runs import intervals_of
from rulebook.amount import unit_amounts, with_shortfall
from rulebook.categories import Category, Ground
from rulebook.documents import Cost
from rulebook.periods import trading_day_of
from rulebook.qualifying import KEY
from rulebook.scaled import FIGURE


class Status(StrEnum):
    """What became of a claimed interval. Only the counted ones add to the amount."""

    COUNTED = "counted"
    INCOMPLETE = "incomplete"
    EXCLUDED = "excluded"
    WAIVED = "waived"
    LAPSED = "lapsed"

    @property
    def label(self) -> str:
        return {"waived": "Out of time", "lapsed": "No longer qualifies"}.get(self) or self.capitalize()


@dataclass(frozen=True)
class Admitted:
    claim_unit: ClaimUnit
    costs: Costs
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Working:
    intervals: pl.DataFrame
    units: list[AssessedUnit]
    inputs: dict[str, Any]
    assumptions: list[str]
    as_if_in_time_php: Decimal

    @property
    def amount_php(self) -> Decimal:
        return sum((unit.amount_php for unit in self.units), Decimal("0.00"))

    @property
    def eligible_mwh(self) -> Decimal:
        return sum((unit.eligible_mwh for unit in self.units), Decimal())

    def count(self, status: Status) -> int:
        return int((self.intervals["status"] == status.value).sum())

    @property
    def incomplete_intervals(self) -> int:
        return self.count(Status.INCOMPLETE)

    @property
    def fingerprint(self) -> str:
        """Equal for two workings with the same figures, whichever files they came from."""
        figures = self.intervals.select(pl.exclude("^.*_source$")).write_csv()
        results = [(unit.unit.name, unit.amount_php, unit.cost_notes) for unit in self.units]
        return hashlib.sha256(f"{figures}{results}".encode()).hexdigest()


def work_out_draft(claim: Claim, received_date: date, found: CompanyPeriod | None = None) -> Working:
    """What the draft would cover and come to, if it were received that day."""
    found = found or CompanyPeriod(claim.claimant, claim.billing_period)
    unclaimed = found.unclaimed(claim.kind, received_date)
    claim_units = claim.units.filter(unit__name__in=unclaimed["resource"].unique().to_list()).select_related(
        "unit"
    )
    admitted = [Admitted(each, each.costs) for each in claim_units]
    intervals = unclaimed.filter(pl.col("resource").is_in([each.unit.name for each in claim_units]))
    return _priced(claim, intervals.with_columns(exclusion=pl.lit(None, pl.String)), admitted, found)


def work_out(claim: Claim, at: datetime, found: CompanyPeriod | None = None) -> Working:
    """A filed claim on today's data, with the reviewer's changes and only the supported costs."""
    assert claim.received_date
    found = found or CompanyPeriod(claim.claimant, claim.billing_period)
    unsupported = progress_of(claim, at, found.rules, with_scans=False).unsupported
    claim_units = claim.units.select_related("unit").prefetch_related("adjustments")
    exclusions = intervals_of(claim.exclusions.filter(lifted_at=None), reason=pl.String)
    intervals = (
        intervals_of(claim.runs.all(), held=pl.Boolean)
        .join(found.working.filter(category=claim.category), on=KEY, how="left")
        .join(exclusions.unique(KEY, keep="first").rename({"reason": "exclusion"}), on=KEY, how="left")
        .with_columns(trading_day=trading_day_of(pl.col("interval")))
        .pipe(found.with_lateness, claim.kind, claim.received_date)
        .with_columns(late=pl.col("late") | ~pl.col("held"))
    )
    working = _priced(claim, intervals, [_admitted(each, unsupported) for each in claim_units], found)
    if unsupported:
        working.assumptions[:] = sorted({*working.assumptions, "A1", "A3"})
    return working


def _admitted(claim_unit: ClaimUnit, unsupported: Mapping[Cost, Requirement]) -> Admitted:
    adjustment = max(claim_unit.adjustments.all(), key=lambda each: each.pk, default=None)
    costs = (adjustment or claim_unit).costs
    notes = (
        [f"Adjusted by the reviewer: {adjustment.reason}"] if adjustment and costs != claim_unit.costs else []
    )
    for cost, requirement in unsupported.items():
        if costs[cost]:
            costs[cost] = Decimal()
            notes.append(
                f"{cost.label} cost counts as zero: "
                f"no sound copy of “{requirement}” came in time (BSM 10.2.2)."
            )
    return Admitted(claim_unit, costs, notes)


def _priced(claim: Claim, intervals: pl.DataFrame, admitted: list[Admitted], found: CompanyPeriod) -> Working:
    tests = {
        Status.WAIVED: pl.col("late"),
        Status.LAPSED: pl.col("ground").is_null(),
        Status.EXCLUDED: pl.col("exclusion").is_not_null(),
        Status.INCOMPLETE: pl.col("missing").is_not_null(),
        Status.COUNTED: pl.lit(True),
    }
    status = pl.coalesce(pl.when(test).then(pl.lit(name.value)) for name, test in tests.items())
    marked = intervals.select(*found.working.columns, "exclusion", status=status).sort(KEY)
    costs = pl.DataFrame(
        [{"resource": each.claim_unit.unit.name, **as_fields(each.costs)} for each in admitted],
        schema={"resource": pl.String, **{cost.value: FIGURE for cost in Cost}},
    ).with_columns(period=pl.lit(claim.period), category=pl.lit(claim.category))
    book, counted = found.rules.parameters, marked.filter(status=Status.COUNTED.value)
    totals = {row["resource"]: row for row in unit_amounts(counted, costs, book).to_dicts()}
    inputs = {
        "imports": sorted(found.worked.imports),
        "units": found.worked.units.filter(pl.col("resource").is_in(costs["resource"].to_list()))
        .drop("source")
        .to_dicts(),
        "rules": found.rules.as_data(),
    }
    return Working(
        intervals=with_shortfall(marked, costs, book),
        units=[_assessed(each, marked, totals.get(each.claim_unit.unit.name, {})) for each in admitted],
        inputs=inputs,
        assumptions=_assumptions(claim.kind, counted),
        as_if_in_time_php=Decimal(unit_amounts(marked, costs, book)["amount_php"].sum()),
    )


def _assessed(admitted: Admitted, intervals: pl.DataFrame, total: Mapping[str, Any]) -> AssessedUnit:
    unit = admitted.claim_unit.unit
    own = intervals.filter(resource=unit.name)
    sums = ("eligible_mwh", "market_value_php", "shortfall_php", "amount_php")
    return AssessedUnit(
        unit=unit,
        region=min(own["region"].drop_nulls(), default=""),
        intervals=len(own),
        counted_intervals=total.get("intervals", 0),
        incomplete_intervals=len(own.filter(status=Status.INCOMPLETE.value)),
        cost_notes=admitted.notes,
        **{name: total.get(name, Decimal("0.00")) for name in sums},
        **as_fields(admitted.costs),
    )


def _assumptions(category: Category, counted: pl.DataFrame) -> list[str]:
    must_run = counted["ground"] == Ground.MUST_RUN.value
    used = {
        "A2": category == Category.PRICE_MITIGATION,
        "A4": (~must_run).any(),
        "A5": must_run.any(),
        "A6": (counted["net_mwh"] < 0).any(),
        "A7": True,
    }
    return [code for code, was_used in used.items() if was_used]

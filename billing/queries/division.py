"""Who bears an approved amount: customers (BSM 10.4.1) and, under causer pays, generators too."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import polars as pl

from billing.models import Allocation
from billing.queries.shares import shortcoming
from claims.models import Assessment, Claim
from claims.queries.intervals import counted_intervals
from market.queries.stored_data import StoredData
from rulebook.categories import Category
from rulebook.market_data import applicable_list, owners
from rulebook.must_run import IS_MUST_RUN, generation, must_run_part
from rulebook.parameters import Parameters
from rulebook.reserves import is_in_force
from rulebook.rules import Rules
from rulebook.shares import share_basis
from rulebook.splitting import split_by_code

ByCode = dict[str, Decimal]


@dataclass
class Division:
    """Nothing but `lacking` counts while data is missing."""

    days: list[date]
    must_run_php: Decimal | None = None
    lacking: str = ""
    consumed_mwh: ByCode = field(default_factory=dict)  # Where the rest of the amount arose.
    generated_mwh: ByCode = field(default_factory=dict)
    pooled_mwh: ByCode = field(default_factory=dict)  # Generated and consumed in the must-run intervals.
    of_rest: ByCode = field(default_factory=dict)
    of_must_run: ByCode = field(default_factory=dict)

    @property
    def amounts(self) -> ByCode:
        return _added(self.of_rest, self.of_must_run)

    @property
    def only_generating(self) -> frozenset[str]:
        return frozenset(
            code
            for code, mwh in self.generated_mwh.items()
            if mwh == self.pooled_mwh[code] and code not in self.consumed_mwh
        )


def _added(one: ByCode, other: ByCode) -> ByCode:
    total = Counter(one)
    total.update(other)
    return {code: Decimal(total[code]) for code in sorted(total)}


def pools_must_run(claim: Claim, decided_date: date, rules: Rules) -> bool:
    """A claim's first approval settles it, so that its debit notes are shared as it was."""
    if claim.category != Category.OUT_OF_MERIT:
        return False
    first = Allocation.objects.filter(claim__filed=claim).first()
    if first and first.shared_at:
        return first.must_run_php is not None
    return is_in_force(rules, first.approved_date if first else decided_date)


def divide(
    assessment: Assessment, amount: Decimal, stored: StoredData, rules: Parameters, *, pooled: bool
) -> Division:
    working = counted_intervals(assessment).filter(pl.col("acq_mwh") > 0)
    division = Division(working["trading_day"].unique().sort().to_list())
    consumption, rest = stored.rows("consumption", division.days), amount
    if pooled:
        by_unit = dict(assessment.units.values_list("unit__name", "amount_php"))
        division.must_run_php = must_run_part(amount, working, by_unit)
    if division.must_run_php:
        _pool(division, division.must_run_php, working.filter(IS_MUST_RUN), consumption, stored, rules)
        working, rest = working.filter(~IS_MUST_RUN), amount - division.must_run_php
    if rest and not division.lacking:
        basis = share_basis(working, consumption, rules)
        division.lacking, division.consumed_mwh = shortcoming(basis), basis.consumption_mwh
        division.of_rest = {} if division.lacking else split_by_code(rest, basis.consumption_mwh)
    return division


def _pool(
    division: Division,
    amount: Decimal,
    must_run: pl.DataFrame,
    consumption: pl.DataFrame,
    stored: StoredData,
    rules: Parameters,
) -> None:
    days, list_days = must_run["trading_day"].unique().to_list(), stored.days_with("capacity")
    capacity = stored.rows("capacity", filter(None, {applicable_list(list_days, day) for day in days}))
    prices, quantities = (stored.rows(layout, days) for layout in ("prices", "quantities"))
    generated = generation(must_run, prices, quantities, owners(capacity, days), rules)
    consumed = share_basis(must_run, consumption, rules)
    division.lacking = shortcoming(consumed) or generated.lacking
    if not division.lacking:
        division.generated_mwh = generated.mwh
        division.pooled_mwh = _added(generated.mwh, consumed.consumption_mwh)
        division.of_must_run = split_by_code(amount, division.pooled_mwh)

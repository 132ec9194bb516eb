"""Who pays a period's reserve and must-run costs today, beside who would under causer pays."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache

from django.db.models import QuerySet

from accounts.models import Participant
from billing.models import Allocation, ApprovedClaim, ReserveCost
from billing.queries import reserves
from billing.queries.balances import ZERO
from billing.queries.division import divide
from billing.queries.shares import basis_of, shortcoming
from market.queries.reserves import many_weights
from market.queries.stored_data import StoredData
from rulebook.categories import Category
from rulebook.errors import RuleError
from rulebook.periods import BillingPeriod
from rulebook.reserves import PartyKind, Service, Weights
from rulebook.rules import Rules
from rulebook.splitting import split, split_by_code


@dataclass
class Row:
    name: str
    kind: str = ""
    today_php: Decimal = ZERO
    reserves_php: Decimal = ZERO
    must_run_php: Decimal = ZERO

    @property
    def would_php(self) -> Decimal:
        return self.reserves_php + self.must_run_php

    @property
    def change_php(self) -> Decimal:
        return self.would_php - self.today_php


@dataclass
class Comparison:
    """What lacks data is `left_out` of both sides, so that they add up to the same."""

    rows: dict[tuple[str, PartyKind], Row] = field(default_factory=dict)
    counted: list[tuple[str, Decimal]] = field(default_factory=list)
    left_out: list[tuple[str, list[str]]] = field(default_factory=list)

    def row(self, code: str, kind: PartyKind) -> Row:
        return self.rows.setdefault((code, kind), Row(code, kind.title()))

    @property
    def payers(self) -> list[Row]:
        return sorted(self.rows.values(), key=lambda row: (-row.change_php, row.name))

    @property
    def groups(self) -> list[Row]:
        members = defaultdict(list)
        for (_, kind), row in self.rows.items():
            members[kind].append(row)
        names = {PartyKind.GENERATOR: "Generators", PartyKind.CUSTOMER: "Customers"}
        return [_total(names.get(kind, "Transmission"), members[kind]) for kind in PartyKind]

    @property
    def total(self) -> Row:
        return _total("In all", list(self.rows.values()))


def _total(name: str, rows: list[Row]) -> Row:
    fields = ("today_php", "reserves_php", "must_run_php")
    return Row(name, "", *(sum((getattr(row, each) for row in rows), ZERO) for each in fields))


def _claims() -> QuerySet[ApprovedClaim]:
    return ApprovedClaim.objects.filter(category=Category.OUT_OF_MERIT)


def periods_to_compare() -> list[BillingPeriod]:
    names = {
        *ReserveCost.objects.values_list("period", flat=True),
        *_claims().values_list("period", flat=True),
    }
    return sorted(map(BillingPeriod.parse, names), reverse=True)


def compare(period: BillingPeriod, rules: Rules) -> Comparison:
    found, stored = Comparison(), StoredData()
    _add_reserves(found, period, stored, rules)
    _add_must_run(found, period, stored, rules)
    names = dict(
        Participant.objects.filter(code__in={code for code, _ in found.rows}).values_list("code", "name")
    )
    for row in found.rows.values():
        row.name = names.get(row.name) or row.name
    return found


def _add_reserves(found: Comparison, period: BillingPeriod, stored: StoredData, rules: Rules) -> None:
    costs = list(reserves.costs().filter(period=str(period), correction=None, amount_php__gt=0))
    even = [cost for cost in costs if not cost.by_hour and cost.kind != Service.REACTIVE]

    @cache
    def of_even(today: bool) -> dict[tuple[Service, str], Weights]:
        """One reading of the month serves every cost that is spread evenly."""
        wanted = {(cost.kind, cost.region) for cost in even}
        return many_weights(stored, period, rules, wanted, customers_only=today)

    def weights_of(cost: ReserveCost, *, today: bool) -> Weights:
        if cost in even:
            return of_even(today)[cost.kind, cost.region]
        return reserves.weights_of(cost, stored, rules, today=today)

    for cost in costs:
        name = f"{cost.kind.label} in {cost.region.title()}, from {cost.provider}"
        try:
            now, then = weights_of(cost, today=True), weights_of(cost, today=False)
            lacking = reserves.lacking_in(then) or reserves.lacking_in(now)
        except RuleError as error:
            lacking = [str(error)]
        if lacking:
            found.left_out.append((name, lacking))
            continue
        found.counted.append((name, cost.amount_php))
        for share, amount in now.split(cost.amount_php):
            found.row(share.party, share.kind).today_php += amount
        for share, amount in then.split(cost.amount_php):
            found.row(reserves.payer_code(share, period, rules), share.kind).reserves_php += amount


def _add_must_run(found: Comparison, period: BillingPeriod, stored: StoredData, rules: Rules) -> None:
    claims = _claims().filter(period=str(period))
    latest = Allocation.objects.filter(claim__in=claims, correction=None)
    for allocation in latest.select_related("claim", "decision__assessment"):
        name, decision = f"Must-run part of {allocation.claim}", allocation.decision
        if decision is None:
            found.left_out.append(
                (name, ["It was approved before this system, so its intervals are unknown."])
            )
            continue
        if not decision.amount_php:
            continue
        in_force = rules.on(allocation.approved_date)
        then = divide(decision.assessment, decision.amount_php, stored, in_force, pooled=True)
        if not then.must_run_php:
            continue
        now, _ = basis_of(decision.assessment, stored, in_force)
        if lacking := then.lacking or shortcoming(now):
            found.left_out.append((name, [lacking]))
            continue
        found.counted.append((name, then.must_run_php))
        for code, amount in split_by_code(then.must_run_php, now.consumption_mwh).items():
            found.row(code, PartyKind.CUSTOMER).today_php += amount
        for code, amount in then.of_must_run.items():
            generated = then.generated_mwh.get(code, ZERO)
            parts = split(amount, [generated, then.pooled_mwh[code] - generated])
            for kind, part in zip((PartyKind.GENERATOR, PartyKind.CUSTOMER), parts, strict=True):
                if part:
                    found.row(code, kind).must_run_php += part

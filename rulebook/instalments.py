"""Rate impact, instalments and the queue of approved claims (BSM 10.4.2 to 10.4.6)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from itertools import groupby

from rulebook import deadlines
from rulebook.categories import Category
from rulebook.parameters import Parameters
from rulebook.periods import BillingPeriod
from rulebook.rules import Rules
from rulebook.shares import PeriodTotal, PeriodTotals
from rulebook.splitting import split
from rulebook.switching import Memberships

KWH_PER_MWH = 1000


@dataclass(frozen=True, eq=False)
class Award:
    """An approved amount, already shared among customers. Negative shares are a credit."""

    claimant: str
    category: Category
    period: BillingPeriod
    approved_date: date
    shares: Mapping[str, Decimal]

    @property
    def is_credit(self) -> bool:
        return any(share < 0 for share in self.shares.values())


@dataclass(frozen=True)
class Line:
    number: int
    period: BillingPeriod
    due_date: date
    billed_to: str
    amount: Decimal


@dataclass(frozen=True)
class CustomerPlan:
    customer: str
    share: Decimal
    total: PeriodTotal
    payments: int
    lines: tuple[Line, ...]


@dataclass(frozen=True)
class Plan:
    award: Award
    first_period: BillingPeriod
    customers: tuple[CustomerPlan, ...]

    @cached_property
    def last_period(self) -> BillingPeriod:
        return max((line.period for each in self.customers for line in each.lines), default=self.first_period)

    @property
    def provisional(self) -> bool:
        return any(each.total.provisional for each in self.customers)


def rate_impact(share: Decimal, consumption_mwh: Decimal | None) -> Decimal | None:
    """Pesos per kWh, for showing; `payment_count` compares without dividing (BSM 10.4.2)."""
    return share / (consumption_mwh * KWH_PER_MWH) if consumption_mwh and consumption_mwh > 0 else None


def payment_count(share: Decimal, consumption_mwh: Decimal | None, rules: Parameters) -> int:
    """One payment, or instalments when the rate impact is above the threshold (BSM 10.4.3)."""
    limit = rules.rate_impact_threshold * max(consumption_mwh or Decimal(), Decimal()) * KWH_PER_MWH
    return 1 if share <= limit else rules.instalments


def first_billable_period(approved_date: date) -> BillingPeriod:
    """The period after the one that contains the approval (BSM 10.4.3)."""
    return BillingPeriod.containing(approved_date).plus(1)


def plan_award(
    award: Award, first_period: BillingPeriod, totals: PeriodTotals, memberships: Memberships, rules: Rules
) -> Plan:
    """Each customer's lines, billed to its direct member on the last day of the period billed."""
    in_force = rules.on(first_period.end_date)
    due_date = cache(lambda period: deadlines.payment_due(period, rules).date)
    customers = []
    for customer, share in sorted(award.shares.items()):
        total = totals.of(customer, first_period)
        payments = payment_count(share, total.mwh, in_force)
        lines = tuple(
            Line(
                index + 1, period, due_date(period), memberships.member_on(customer, period.end_date), amount
            )
            for index, amount in enumerate(split(share, [1] * payments))
            for period in [first_period.plus(index)]
            if amount
        )
        customers.append(CustomerPlan(customer, share, total, payments, lines))
    return Plan(award, first_period, tuple(customers))


def plan_awards(
    awards: Iterable[Award], totals: PeriodTotals, memberships: Memberships, rules: Rules
) -> list[Plan]:
    """Of one claimant's claims in one category, one is billed at a time (BSM 10.4.4, A9)."""
    ordered = sorted(awards, key=lambda each: (each.claimant, each.category, each.period, each.approved_date))
    plans = []
    for _, queue in groupby(ordered, key=lambda each: (each.claimant, each.category)):
        waiting = []
        for award in queue:
            # A credit adds to nobody's rate, and an award of nothing has no line: neither takes a turn.
            if award.is_credit or not any(award.shares.values()):
                start = first_billable_period(award.approved_date)
                plans.append(plan_award(award, start, totals, memberships, rules))
            else:
                waiting.append(award)
        started: list[Plan] = []
        while waiting:
            start = _next_start(waiting, started, rules)
            award = next(each for each in waiting if first_billable_period(each.approved_date) <= start)
            waiting.remove(award)
            started.append(plan_award(award, start, totals, memberships, rules))
        plans += started
    return plans


def _next_start(waiting: list[Award], started: list[Plan], rules: Rules) -> BillingPeriod:
    """The first period in which a claim is ready and that period's own queue rule lets it start."""
    start = min(first_billable_period(award.approved_date) for award in waiting)
    if started:
        start = max(start, started[-1].first_period.plus(1))
        busy_until = max(plan.last_period for plan in started)
        while start <= busy_until and rules.on(start.end_date).queue == "one_at_a_time":
            start = start.plus(1)
    return start

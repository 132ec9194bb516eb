"""Rate impact, instalments and the queue of approved claims (BSM 10.4.2 to 10.4.6)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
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
    # Those who share only as generators. They have no rate to protect, so they pay at once.
    generators: frozenset[str] = frozenset()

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


@lru_cache(maxsize=256)
def _due_date(period: BillingPeriod, rules: Rules) -> date:
    return deadlines.payment_due(period, rules).date


def _line(
    number: int, customer: str, period: BillingPeriod, amount: Decimal, memberships: Memberships, rules: Rules
) -> Line:
    """Billed to the customer's direct member on the last day of the period billed (BSM 10.4.6)."""
    return Line(
        number, period, _due_date(period, rules), memberships.member_on(customer, period.end_date), amount
    )


def instalment_lines(
    customer: str,
    share: Decimal,
    payments: int,
    first_period: BillingPeriod,
    memberships: Memberships,
    rules: Rules,
) -> tuple[Line, ...]:
    """Equal parts in successive periods. Those of 0.00 are left out."""
    return tuple(
        _line(index + 1, customer, first_period.plus(index), amount, memberships, rules)
        for index, amount in enumerate(split(share, [1] * payments))
        if amount
    )


def plan_award(
    award: Award, first_period: BillingPeriod, totals: PeriodTotals, memberships: Memberships, rules: Rules
) -> Plan:
    in_force = rules.on(first_period.end_date)
    customers = []
    for customer, share in sorted(award.shares.items()):
        if customer in award.generators:
            total, payments = PeriodTotal(None, None, False), 1
        else:
            total = totals.of(customer, first_period)
            payments = payment_count(share, total.mwh, in_force)
        lines = instalment_lines(customer, share, payments, first_period, memberships, rules)
        customers.append(CustomerPlan(customer, share, total, payments, lines))
    return Plan(award, first_period, tuple(customers))


def plan_credit(
    credit: Award,
    corrected: Mapping[str, Mapping[BillingPeriod, Decimal]],
    earliest: BillingPeriod,
    memberships: Memberships,
    rules: Rules,
    credited: Mapping[str, Sequence[Line]] | None = None,
) -> Plan:
    """Gives each customer its credit as soon as it has been billed that much on the claim.

    `corrected` holds what each is billed on the claim in each period, before this credit.
    `credited` holds the lines of this credit that are already billed, and so stay as they are.
    """
    customers = []
    for customer, share in sorted(credit.shares.items()):
        charges = corrected.get(customer, {})
        periods = sorted({earliest, *(period for period in charges if period > earliest)})
        lines = list((credited or {}).get(customer, ()))
        given = -sum((line.amount for line in lines), Decimal())
        for period in periods:
            billed = sum((amount for when, amount in charges.items() if when <= period), Decimal())
            allowed = -share if period == periods[-1] else min(-share, billed)
            if allowed > given:
                lines.append(_line(len(lines) + 1, customer, period, given - allowed, memberships, rules))
                given = allowed
        customers.append(
            CustomerPlan(customer, share, PeriodTotal(None, None, False), len(lines), tuple(lines))
        )
    first_period = min((each.lines[0].period for each in customers if each.lines), default=earliest)
    return Plan(credit, first_period, tuple(customers))


@dataclass(frozen=True)
class Turn:
    """The periods for which a claim has its queue."""

    first_period: BillingPeriod
    last_period: BillingPeriod


def plan_queue(
    awards: Iterable[Award],
    totals: PeriodTotals,
    memberships: Memberships,
    rules: Rules,
    *,
    running: Iterable[Turn] = (),
    not_before: BillingPeriod | None = None,
) -> list[Plan]:
    """Plans one queue's waiting awards behind those already `running`, which are never interrupted."""
    waiting, turns, plans = (
        sorted(awards, key=lambda each: (each.period, each.approved_date)),
        list(running),
        [],
    )
    while waiting:
        start = min(first_billable_period(award.approved_date) for award in waiting)
        start = _first_free_period(max(start, not_before or start), turns, rules)
        award = next(each for each in waiting if first_billable_period(each.approved_date) <= start)
        waiting.remove(award)
        plans.append(plan_award(award, start, totals, memberships, rules))
        turns.append(Turn(start, plans[-1].last_period))
    return plans


def _first_free_period(start: BillingPeriod, turns: list[Turn], rules: Rules) -> BillingPeriod:
    """Each period's own queue rule says whether a claim may start in it."""
    if turns:
        start = max(start, max(turn.first_period for turn in turns).plus(1))
        busy_until = max(turn.last_period for turn in turns)
        while start <= busy_until and rules.on(start.end_date).queue == "one_at_a_time":
            start = start.plus(1)
    return start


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
        plans += plan_queue(waiting, totals, memberships, rules)
    return plans

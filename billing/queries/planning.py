"""What one queue's schedules should be, given what has been billed. Nothing here is saved."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cached_property

from django.db.models import Max

from billing.models import Allocation, Instalment, Run, Share
from market.queries.rules import current_rules, memberships
from market.queries.totals import period_totals
from rulebook.categories import Category
from rulebook.instalments import Award, Line, Plan, Turn, first_billable_period, plan_credit, plan_queue
from rulebook.periods import BillingPeriod
from rulebook.shares import PeriodTotals


def first_open_period() -> BillingPeriod | None:
    """The period after the last that was billed. Nothing can be scheduled before it."""
    billed = Run.objects.exclude(issued_at=None).filter(kind__in=(Run.Kind.FINAL, Run.Kind.OPENING))
    last = billed.aggregate(last=Max("period"))["last"]
    return BillingPeriod.parse(last).plus(1) if last else None


def award_of(allocation: Allocation) -> Award:
    claim, shares = allocation.claim, dict(allocation.shares.values_list("customer__code", "amount_php"))
    category = Category(claim.category)
    pooled = (
        allocation.shares.exclude(generated_mwh=None) if allocation.must_run_php else Share.objects.none()
    )
    generators = frozenset(
        each.customer.code for each in pooled.select_related("customer") if each.only_generates
    )
    return Award(
        claim.claimant.code, category, claim.billing_period, allocation.approved_date, shares, generators
    )


class Planner:
    """Holds one reading of the rules, memberships and totals, for planning many queues."""

    def __init__(self) -> None:
        self.rules, self.memberships = current_rules(), memberships()

    @cached_property
    def totals(self) -> PeriodTotals:
        return period_totals()

    def charges(self, queue: Iterable[Allocation], *extra: Award) -> Iterator[tuple[Allocation | None, Plan]]:
        """Plans for the shared charges not yet billed. One for an `extra` award has no allocation."""
        running, waiting = [], {}
        for allocation in queue:
            if allocation.is_credit or not allocation.shared_at:
                continue
            if allocation.billed_through and (schedule := allocation.schedule):
                running.append(Turn(*map(BillingPeriod.parse, (schedule.first_period, schedule.last_period))))
            else:
                waiting[award_of(allocation)] = allocation
        if awards := [*waiting, *extra]:
            limits = {"running": running, "not_before": first_open_period()}
            for plan in plan_queue(awards, self.totals, self.memberships, self.rules, **limits):  # type: ignore[arg-type]
                yield waiting.get(plan.award), plan

    def credit(self, credit: Award, corrected: Iterable[Allocation], own: Allocation | None = None) -> Plan:
        """The rest of a credit that has begun still follows its charges, since a debit note can move."""
        charged: dict[str, dict[BillingPeriod, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        lines = Instalment.objects.filter(schedule__current_for__in=corrected)
        for customer, period, amount in lines.values_list(
            "payer__share__customer__code", "period", "amount_php"
        ):
            charged[customer][BillingPeriod.parse(period)] += amount
        earliest = first_billable_period(credit.approved_date)
        earliest = max(earliest, first_open_period() or earliest)
        credited = _billed(own) if own else None
        return plan_credit(credit, charged, earliest, self.memberships, self.rules, credited)


def _billed(allocation: Allocation) -> dict[str, list[Line]]:
    lines = Instalment.objects.filter(schedule=allocation.schedule, period__lte=allocation.billed_through)
    fields = ("payer__share__customer__code", "number", "period", "due_date", "billed_to__code", "amount_php")
    by_customer = defaultdict(list)
    for customer, number, period, *rest in lines.values_list(*fields):
        by_customer[customer].append(Line(number, BillingPeriod.parse(period), *rest))
    return by_customer

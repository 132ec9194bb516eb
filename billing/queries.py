from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Count, F, Q, QuerySet, Sum

from accounts.access import limited_to
from accounts.models import User
from billing.models import Allocation, Instalment, Schedule
from rulebook.instalments import first_billable_period
from rulebook.periods import BillingPeriod, manila_date


@dataclass(frozen=True)
class PeriodSum:
    period: str
    due_date: date
    customers: int
    amount_php: Decimal


def visible_allocations(user: User) -> QuerySet[Allocation]:
    """Whole schedules are for staff and for the claimant."""
    allocations = Allocation.objects.select_related("claim__claimant", "decision", "schedule")
    return limited_to(user, allocations, permission="billing.view_receipts", owner="claim__claimant")


def charges_of(user: User) -> QuerySet[Instalment]:
    """The current lines that are billed to the user's company, or arise from its own consumption."""
    if not user.has_perm("billing.view_charges") or user.participant is None:
        return Instalment.objects.none()
    own = Q(billed_to=user.participant) | Q(payer__share__customer=user.participant)
    current = Instalment.objects.filter(own, payer__schedule=F("payer__schedule__allocation__schedule"))
    return _detailed(current).order_by("due_date", "pk")


def lines_of(schedule: Schedule) -> QuerySet[Instalment]:
    return _detailed(Instalment.objects.filter(payer__schedule=schedule))


def _detailed(lines: QuerySet[Instalment]) -> QuerySet[Instalment]:
    return lines.select_related(
        "billed_to", "payer__share__customer", "payer__share__allocation__claim__claimant"
    )


def by_period(lines: QuerySet[Instalment]) -> list[PeriodSum]:
    sums = lines.values("period", "due_date").annotate(count=Count("pk"), total=Sum("amount_php"))
    return [
        PeriodSum(row["period"], row["due_date"], row["count"], row["total"])
        for row in sums.order_by("period")
    ]


def total_of(lines: Iterable[Instalment]) -> Decimal:
    return sum((line.amount_php for line in lines), Decimal("0.00"))


def queued_from(schedule: Schedule) -> BillingPeriod | None:
    """The period in which it could have started, if it has to wait behind another claim (A9)."""
    earliest = first_billable_period(manila_date(schedule.allocation.decision.made_at))
    return earliest if str(earliest) < schedule.first_period else None

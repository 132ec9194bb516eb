from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Count, F, Q, QuerySet, Sum

from accounts.access import limited_to
from accounts.models import User
from billing.models import Allocation, Instalment, Schedule
from rulebook.instalments import first_billable_period
from rulebook.periods import BillingPeriod

SCHEDULE_JOB = "billing.schedule"


@dataclass(frozen=True)
class PeriodSum:
    period: str
    due_date: date
    customers: int
    amount_php: Decimal


def visible_allocations(user: User) -> QuerySet[Allocation]:
    """Whole schedules are for staff and for the claimant."""
    allocations = Allocation.objects.select_related("claim__claimant", "schedule")
    return limited_to(user, allocations, permission="billing.view_receipts", owner="claim__claimant")


def unbilled() -> QuerySet[Instalment]:
    """The lines of current schedules that no final run has billed."""
    return Instalment.objects.filter(period__gt=F("schedule__current_for__billed_through"))


def charges_of(user: User) -> QuerySet[Instalment]:
    """The coming lines that will be billed to the user's company, or arise from its own consumption."""
    if not user.has_perm("billing.view_charges") or user.participant is None:
        return Instalment.objects.none()
    own = Q(billed_to=user.participant) | Q(payer__share__customer=user.participant)
    return _detailed(unbilled().filter(own)).order_by("due_date", "pk")


def lines_of(schedule: Schedule) -> QuerySet[Instalment]:
    return _detailed(Instalment.objects.filter(schedule=schedule))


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
    allocation = schedule.allocation
    earliest = first_billable_period(allocation.approved_date)
    return earliest if str(earliest) < schedule.first_period and ahead_of(allocation).exists() else None


def ahead_of(allocation: Allocation) -> QuerySet[Allocation]:
    """The charges in its queue that start before it and were still running once it was ready."""
    if allocation.is_credit or allocation.schedule is None or not allocation.claim.is_claim:
        return Allocation.objects.none()
    return Allocation.objects.filter(
        claim__claimant=allocation.claim.claimant_id,
        claim__category=allocation.claim.category,
        amount_php__gt=0,
        schedule__first_period__lt=allocation.schedule.first_period,
        schedule__last_period__gte=str(first_billable_period(allocation.approved_date)),
    ).order_by("schedule__first_period")

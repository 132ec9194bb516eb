"""What a period's run would bill, what waits, and what stands in its way."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Count, F, Min, OuterRef, Q, QuerySet, Subquery, Sum

from accounts.models import Participant
from billing.models import Allocation, ApprovedClaim, Instalment, Payer, Run, Schedule, Statement
from billing.queries.balances import ZERO, sums
from billing.queries.planning import first_open_period
from billing.queries.schedules import SCHEDULE_JOB, unbilled
from claims.models import OPEN_STATES
from records.models import Job
from rulebook import wording
from rulebook.periods import BillingPeriod

_NAMED = 20


@dataclass(frozen=True)
class Billed:
    allocation: Allocation
    lines: int
    amount_php: Decimal


@dataclass(frozen=True)
class MemberTotal:
    """`preliminary_php` is None if the period has no preliminary statement."""

    member: Participant
    amount_php: Decimal
    preliminary_php: Decimal | None

    @property
    def change_php(self) -> Decimal | None:
        return None if self.preliminary_php is None else self.amount_php - self.preliminary_php


@dataclass(frozen=True)
class Waiting:
    allocation: Allocation
    reason: str


def _allocations() -> QuerySet[Allocation]:
    return Allocation.objects.select_related("claim__claimant", "schedule")


def due_in(period: BillingPeriod) -> QuerySet[Allocation]:
    """The allocations whose schedules span the period and are not yet billed for it."""
    name = str(period)
    return _allocations().filter(
        schedule__first_period__lte=name, schedule__last_period__gte=name, billed_through__lt=name
    )


def lines_due(period: BillingPeriod) -> QuerySet[Instalment]:
    schedule_ids = list(due_in(period).values_list("schedule", flat=True))
    return Instalment.objects.filter(schedule__in=schedule_ids, period=str(period)).order_by()


def revisions(period: BillingPeriod) -> dict[str, int]:
    return {str(pk): revision for pk, revision in due_in(period).values_list("pk", "revision")}


def is_out_of_date(run: Run) -> bool:
    """Whether its schedules have changed since it was prepared."""
    return bool(run.revisions != revisions(run.billing_period))


def to_bill(period: BillingPeriod) -> list[Billed]:
    totals = lines_due(period).values_list("schedule").annotate(Count("pk"), Sum("amount_php"))
    by_schedule = {schedule_id: rest for schedule_id, *rest in totals}
    return [
        Billed(each, *by_schedule[each.schedule_id])
        for each in due_in(period)
        if each.schedule_id in by_schedule
    ]


def by_member(period: BillingPeriod) -> list[MemberTotal]:
    """What a run would bill each member. The largest changes from the preliminary statement come first."""
    due = sums(lines_due(period), "billed_to")
    sent = Statement.objects.filter(run__period=str(period), run__kind=Run.Kind.PRELIMINARY)
    told = dict(sent.filter(side=Statement.Side.MEMBER).values_list("party", "total_php"))
    members = Participant.objects.filter(pk__in={*due, *(each for each in told if told[each])})
    rows = [
        MemberTotal(each, due.get(each.pk, ZERO), told.get(each.pk, ZERO) if told else None)
        for each in members
    ]
    return sorted(rows, key=lambda row: -abs(row.change_php or ZERO))


def cautions(period: BillingPeriod) -> list[str]:
    """Claims in the run whose amount is in doubt, or has been cut. They are billed all the same."""
    claims = ApprovedClaim.objects.filter(pk__in=due_in(period).values("claim"))
    found = [
        f"{claim} has been reopened. Its last decision is billed until there is a new one."
        for claim in claims.filter(filed__state__in=OPEN_STATES)
    ]
    cuts = _allocations().filter(claim__in=claims, amount_php__lt=0, billed_through="")
    for credit in cuts.exclude(schedule__first_period__lte=str(period)):
        start = credit.schedule and BillingPeriod.parse(credit.schedule.first_period)
        found.append(
            f"{credit.claim} has been reduced by {wording.pesos(-credit.amount_php)}. "
            f"Its instalments stand, and the credit note follows{f' from {start.label}' if start else ''}. "
            "No more than the new amount is paid out."
        )
    return found


def next_period_to_bill() -> BillingPeriod | None:
    earliest = unbilled().aggregate(earliest=Min("period"))["earliest"]
    return BillingPeriod.parse(earliest) if earliest else None


def blockers(period: BillingPeriod, today: date) -> list[str]:
    """Each says what to do. With none, the period's run can be issued."""
    found = []
    if today <= period.end_date:
        found.append(f"The period runs until {wording.day(period.end_date)}. It can be billed after that.")
    if (open_from := first_open_period()) and period < open_from:
        found.append(f"Billing has reached {open_from.plus(-1).label}, so {period.label} is closed.")
    behind = Allocation.objects.filter(
        schedule__first_period__lt=str(period), billed_through__lt=str(period.plus(-1))
    )
    behind = behind.filter(billed_through__lt=F("schedule__last_period"))
    earlier = unbilled().filter(schedule__current_for__in=list(behind), period__lt=str(period))
    if skipped := earlier.aggregate(first=Min("period"))["first"]:
        found.append(f"Issue the final run for {BillingPeriod.parse(skipped).label} first.")
    unfinished = Job.objects.filter(kind=SCHEDULE_JOB, state__in=(Job.State.QUEUED, Job.State.RUNNING))
    if job := unfinished.order_by("-steps").first():
        progress = f": {job.steps_done:,} of {job.steps:,} queues are done" if job.steps > 1 else ""
        found.append(
            f"Schedules are being brought up to date with new data{progress}. Look again in a moment."
        )
    elif planning_failed():
        found.append(
            "Schedules could not be brought up to date. Prepare the run again to retry, "
            "and tell an administrator if this stays."
        )
    if names := missing_totals(period):
        found.append(
            f"The consumption total for {period.label} is missing for {wording.some(names, _NAMED)}. "
            "Import it: it decides between one payment and instalments (BSM 10.4.2). "
            "Give 0 for a customer that consumed nothing."
        )
    return found


def planning_failed() -> bool:
    """A failed job counts until a later one has planned every queue."""
    planning = Job.objects.filter(kind=SCHEDULE_JOB)
    last_whole = planning.filter(state=Job.State.DONE, payload={}).order_by("pk").last()
    return planning.filter(pk__gt=last_whole.pk if last_whole else 0, state=Job.State.FAILED).exists()


def missing_totals(period: BillingPeriod) -> list[str]:
    starting = due_in(period).filter(schedule__provisional=True).values_list("schedule", flat=True)
    codes = Payer.objects.filter(schedule__in=list(starting), provisional=True).order_by(
        "share__customer__code"
    )
    return list(codes.values_list("share__customer__code", flat=True).distinct())


def waiting(period: BillingPeriod) -> list[Waiting]:
    """What was approved before the period began, and still does not start in it."""
    ready = _allocations().filter(approved_date__lt=period.start_date)
    later = ready.filter(Q(schedule=None) | Q(schedule__first_period__gt=str(period)))
    running = {
        (each.claim.claimant_id, each.claim.category): each for each in due_in(period) if not each.is_credit
    }
    return [
        Waiting(each, _why(each, running.get((each.claim.claimant_id, each.claim.category))))
        for each in later
    ]


def _why(allocation: Allocation, running: Allocation | None) -> str:
    if allocation.schedule is None:
        return allocation.waiting_for or "Its schedule is being prepared."
    starts = f"It starts in {BillingPeriod.parse(allocation.schedule.first_period).label}."
    if not allocation.claim.is_claim:
        return starts
    if allocation.is_credit:
        return f"A credit follows the charges that it corrects. {starts}"
    return f"It waits behind {running.claim} (BSM 10.4.4, A9). {starts}" if running else starts


def finalised(period: BillingPeriod) -> QuerySet[Payer]:
    """Payers starting in the period whose real total changed their number of payments.

    Each has `payments_before`, `total_before` and `period_before`, from the last provisional version.
    """
    starting = Schedule.objects.filter(current_for__isnull=False, first_period=str(period), version__gt=1)
    before = Payer.objects.filter(share=OuterRef("share"), provisional=True).order_by("-pk")[:1]
    return (
        Payer.objects.filter(schedule__in=starting, provisional=False)
        .annotate(
            payments_before=Subquery(before.values("payments")),
            total_before=Subquery(before.values("total_mwh")),
            period_before=Subquery(before.values("total_period")),
        )
        .filter(payments_before__isnull=False)
        .exclude(payments_before=F("payments"))
        .select_related("share__customer", "share__allocation__claim")
    )


def rendering(run: Run) -> tuple[int, int]:
    """How many of the run's notices have their PDF, and how many there are."""
    counts = run.statements.aggregate(done=Count("notice__rendered"), all=Count("pk"))
    return counts["done"], counts["all"]

"""Seeing ahead: queues, the next twelve periods, and what an approval would do."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from accounts.models import Participant
from billing.models import Allocation, ApprovedClaim, Instalment, Share
from billing.queries.balances import ZERO, sums
from billing.queries.division import divide, pools_must_run
from billing.queries.planning import Planner, first_open_period
from billing.queries.schedules import PeriodSum, unbilled
from claims.models import Claim
from market.queries.rules import current_rules
from market.queries.stored_data import StoredData
from market.queries.totals import period_totals
from records.refusal import Refusal
from rulebook import deadlines
from rulebook.instalments import Award, Plan, first_billable_period, rate_impact
from rulebook.periods import BillingPeriod
from rulebook.splitting import split_by_code

HORIZON = 12


def coming_periods(today: date) -> list[BillingPeriod]:
    """Twelve, from the first that is still to be billed."""
    current = BillingPeriod.containing(today)
    earliest = unbilled().order_by("period").values_list("period", flat=True).first()
    first = max(current, first_open_period() or current)
    first = min(first, BillingPeriod.parse(earliest)) if earliest else first
    return [first.plus(offset) for offset in range(HORIZON)]


@dataclass(frozen=True)
class Expected:
    period: BillingPeriod
    due_date: date
    amount_php: Decimal
    provisional_php: Decimal


def expected_collections(
    periods: list[BillingPeriod], lines: QuerySet[Instalment] | None = None
) -> list[Expected]:
    """From what has been approved only, if every member pays on time."""
    rules, totals = (
        current_rules(),
        sums(unbilled() if lines is None else lines, "period", "schedule__provisional"),
    )
    return [
        Expected(period, deadlines.payment_due(period, rules).date, firm + provisional, provisional)
        for period in periods
        for firm, provisional in [[totals.get((str(period), flag), ZERO) for flag in (False, True)]]
    ]


@dataclass(frozen=True)
class CombinedImpact:
    """What all claims add to a customer's rate in each period; None where its consumption is unknown."""

    customer: Participant
    amounts: list[Decimal]
    impacts: list[Decimal | None]

    @property
    def peak(self) -> Decimal:
        return max((each for each in self.impacts if each is not None), default=ZERO)


def combined_impacts(
    periods: list[BillingPeriod], customer: Participant | None = None
) -> list[CombinedImpact]:
    """On each period's own total where it is known, else the latest earlier one. The highest first."""
    lines = unbilled().filter(
        period__lte=str(periods[-1]), **({"payer__share__customer": customer} if customer else {})
    )
    charged, totals = sums(lines, "payer__share__customer", "period"), period_totals()
    rows = []
    for each in Participant.objects.filter(pk__in={customer_id for customer_id, _ in charged}):
        amounts = [charged.get((each.pk, str(period)), ZERO) for period in periods]
        impacts = [
            rate_impact(amount, totals.of(each.code, period).mwh)
            for amount, period in zip(amounts, periods, strict=True)
        ]
        rows.append(CombinedImpact(each, amounts, impacts))
    return sorted(rows, key=lambda row: -row.peak)


@dataclass(frozen=True)
class Lane:
    """One claim's row in the picture of its queue: in each period, its phase and what is billed."""

    allocation: Allocation
    cells: list[tuple[str, Decimal | None]]


def queue_lanes(
    allocations: QuerySet[Allocation], periods: list[BillingPeriod]
) -> dict[tuple[Participant, str], list[Lane]]:
    """By claimant and category, the claims that wait or run in those periods."""
    names = [str(period) for period in periods]
    queued = allocations.filter(claim__in=ApprovedClaim.objects.claims())
    shown = queued.exclude(schedule__last_period__lt=names[0]).order_by(
        "claim__claimant__code", "claim__category", "schedule__first_period", "pk"
    )
    amounts = sums(Instalment.objects.filter(schedule__current_for__in=shown), "schedule", "period")
    queues = defaultdict(list)
    for each in shown:
        ready, start = (
            str(first_billable_period(each.approved_date)),
            each.schedule.first_period if each.schedule else "9",
        )
        cells = []
        for name in names:
            amount = amounts.get((each.schedule_id, name))
            running = "billed" if name <= each.billed_through else "coming"
            cells.append((running if amount else "waiting" if ready <= name < start else "", amount))
        queues[each.claim.claimant, each.claim.kind.label].append(Lane(each, cells))
    return {queue: _waiting_only_in_turn(lanes) for queue, lanes in queues.items()}


def _waiting_only_in_turn(queue: list[Lane]) -> list[Lane]:
    """A claim also starts late when its periods were closed or it has no schedule, but that is no queue."""
    busy = {n for lane in queue for n, (_, amount) in enumerate(lane.cells) if amount and amount > 0}
    for lane in queue:
        for n, (phase, _) in enumerate(lane.cells):
            if phase == "waiting" and n not in busy:
                lane.cells[n] = ("", None)
    return queue


def preview_approval(
    claim: Claim, amount_php: Decimal, today: date
) -> tuple[Plan | None, list[tuple[Allocation, Plan]]]:
    """The plan that approving that amount today would give, and the other claims that it would move."""
    assert claim.assessment
    planner, change = Planner(), amount_php - (claim.decision.amount_php if claim.decision else 0)
    if not change:
        return None, []
    earlier = Allocation.objects.filter(claim__filed=claim)
    if change < 0:
        weights = sums(Share.objects.filter(allocation__in=earlier), "customer__code")
        lacking = "" if sum(weights.values()) >= -change else "The earlier decision has not been shared yet."
        shares, generators = {} if lacking else split_by_code(change, weights), frozenset[str]()
    else:
        pooled = pools_must_run(claim, today, planner.rules)
        found = divide(claim.assessment, change, StoredData(), planner.rules.on(today), pooled=pooled)
        shares, generators, lacking = found.amounts, found.only_generating, found.lacking
    if lacking:
        raise Refusal("cannot_share", f"It could not be shared among customers yet. {lacking}")
    award = Award(claim.claimant.code, claim.kind, claim.billing_period, today, shares, generators)
    if change < 0:
        return planner.credit(award, earlier), []
    queue = Allocation.objects.filter(claim__claimant=claim.claimant, claim__category=claim.category)
    plans = list(planner.charges(queue.select_related("claim__claimant", "schedule"), award))
    moved = [
        (each, plan)
        for each, plan in plans
        if each and each.schedule and each.schedule.first_period != str(plan.first_period)
    ]
    return next(plan for each, plan in plans if each is None), moved


def plan_by_period(plan: Plan) -> list[PeriodSum]:
    grouped = defaultdict(list)
    for line in (line for each in plan.customers for line in each.lines):
        grouped[line.period, line.due_date].append(line.amount)
    return [
        PeriodSum(str(period), due, len(each), sum(each, ZERO))
        for (period, due), each in sorted(grouped.items())
    ]


def approved_elsewhere(claim: Claim) -> Iterable[ApprovedClaim]:
    """Approvals from before this system that may cover the same intervals, which it cannot check."""
    return ApprovedClaim.objects.filter(
        filed=None, claimant=claim.claimant, period=claim.period, category=claim.category
    )

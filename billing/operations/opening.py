"""Going live: claims approved before this system, with what was already billed and collected."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Count, Sum

from accounts.access import require
from accounts.models import Participant, User
from accounts.operations import participants_for
from billing.models import Allocation, ApprovedClaim, Collection, Entry, Line, Run, Share
from billing.operations.approvals import allocate
from billing.operations.payments import take_in
from billing.operations.payouts import book_payout
from billing.operations.posting import lock_billing
from billing.operations.runs import bill
from billing.operations.scheduling import replan_later, store_plan
from billing.operations.settling import record_collections, settle_all_in_funds
from billing.queries.balances import sums
from billing.queries.planning import Planner, award_of, first_open_period
from claims.models import Claim
from records import audit, numbering
from records.refusal import Refusal
from rulebook import wording
from rulebook.categories import Category
from rulebook.collections import Debt, spread_payment
from rulebook.instalments import CustomerPlan, Plan, first_billable_period, instalment_lines
from rulebook.periods import BillingPeriod, manila_date
from rulebook.shares import PeriodTotal

OPENING_MARK = "OPENING "  # Begins the reference of money that moved before this system.

_OUR_SERIES = ("AC-2", "RC-2", "SE-2")  # Claims, reserve costs and statement errors.


@dataclass(frozen=True)
class OpeningShare:
    """What was collected counts as paid out to the claimant too."""

    customer: str
    amount_php: Decimal
    payments: int | None = None
    collected_php: Decimal = Decimal()


@dataclass(frozen=True)
class OpeningClaim:
    """One with no `first_period` has not been billed yet, and joins its queue."""

    reference: str
    claimant: str
    category: Category
    period: BillingPeriod
    approved_date: date
    first_period: BillingPeriod | None
    shares: Sequence[OpeningShare]


@transaction.atomic
def load_opening(
    *, claims: Sequence[OpeningClaim], billed_through: BillingPeriod, by: User, at: datetime
) -> Run:
    """`billed_through` is the last period that was billed elsewhere. All the claims go in, or none."""
    require(by, "billing.load_opening")
    lock_billing()
    _check_period(billed_through, manila_date(at))
    planner, started = Planner(), {}
    for each in claims:
        _check_claim(each, billed_through, manila_date(at))
        allocation = _take_on(each, planner, at)
        if each.first_period:
            store_plan(allocation, _as_planned(allocation, each, planner), at)
            _check_queue(allocation, billed_through, planner)
            started[allocation.pk] = each
    run = Run.objects.create(
        period=str(billed_through), kind=Run.Kind.OPENING, prepared_by=by, prepared_at=at
    )
    run.number = numbering.next_reference("BR", at)
    bill(run, list(started), first_period="", at=at)
    totals = run.lines.aggregate(line_count=Count("pk"), total_php=Sum("amount_php", default=0))
    run.line_count, run.total_php, run.issued_at = totals["line_count"], totals["total_php"], at
    run.save()
    _collect(run, started, by, at)
    _pay_out(run, by, at)
    settle_all_in_funds(run, at)
    audit.record("run.opened", run, by=by, at=at, claims=[each.reference for each in claims])
    replan_later()
    return run


def _check_period(billed_through: BillingPeriod, today: date) -> None:
    if today <= billed_through.end_date:
        raise Refusal(
            "period_not_ended", f"{billed_through.label} has not ended, so it cannot have been billed."
        )
    if (open_from := first_open_period()) and billed_through != open_from.plus(-1):
        reached = open_from.plus(-1).label
        raise Refusal(
            "period_closed", f"Billing here has reached {reached}. Give the claims as they stood then."
        )
    charges = Allocation.objects.filter(claim__in=ApprovedClaim.objects.charges(), billed_through="")
    if waiting := charges.filter(schedule__first_period__lte=str(billed_through)).first():
        raise Refusal(
            "charge_unbilled", f"{waiting.claim} is still to be billed here. Issue its final run first."
        )


def _check_claim(claim: OpeningClaim, billed_through: BillingPeriod, today: date) -> None:
    earliest, customers = first_billable_period(claim.approved_date), [each.customer for each in claim.shares]
    known = any(
        model.objects.filter(reference__iexact=claim.reference).exists() for model in (ApprovedClaim, Claim)
    )
    faults = {
        "is already in the system": known,
        "has a reference of the form that this system gives out": claim.reference.upper().startswith(
            _OUR_SERIES
        ),
        "must be approved after its period began, and no later than today": not (
            claim.period.start_date <= claim.approved_date <= today
        ),
        "needs each customer once, with a share above zero": not customers
        or len(set(customers)) < len(customers)
        or any(each.amount_php <= 0 for each in claim.shares),
        f"can first have been billed only from {earliest} to {billed_through}": claim.first_period
        and not earliest <= claim.first_period <= billed_through,
        "has been billed, so each share needs its number of instalments, from 1 to 60": claim.first_period
        and not all(1 <= (each.payments or 0) <= 60 for each in claim.shares),
        "has not been billed, so nothing can have been collected": not claim.first_period
        and any(each.collected_php for each in claim.shares),
    }
    if found := [fault for fault, is_so in faults.items() if is_so]:
        raise Refusal("opening_claim", f"{claim.reference} {'; and '.join(found)}.")


def _take_on(claim: OpeningClaim, planner: Planner, at: datetime) -> Allocation:
    parties = participants_for([claim.claimant, *(each.customer for each in claim.shares)])
    approved = ApprovedClaim.objects.create(
        reference=claim.reference,
        claimant=parties[claim.claimant],
        category=claim.category,
        period=str(claim.period),
    )
    allocation = allocate(
        approved, sum((each.amount_php for each in claim.shares), Decimal()), claim.approved_date, at=at
    )
    Share.objects.bulk_create(
        Share(
            allocation=allocation,
            customer=parties[each.customer],
            members_then=planner.memberships.member_on(each.customer, claim.period.end_date),
            amount_php=each.amount_php,
        )
        for each in claim.shares
    )
    allocation.shared_at = at
    allocation.save()
    return allocation


def _as_planned(allocation: Allocation, claim: OpeningClaim, planner: Planner) -> Plan:
    assert claim.first_period
    terms = (claim.first_period, planner.memberships, planner.rules)
    customers = tuple(
        CustomerPlan(
            each.customer,
            each.amount_php,
            _own_total(planner.totals.of(each.customer, claim.first_period)),
            each.payments or 1,
            instalment_lines(each.customer, each.amount_php, each.payments or 1, *terms),
        )
        for each in sorted(claim.shares, key=lambda share: share.customer)
    )
    return Plan(award_of(allocation), claim.first_period, customers)


def _own_total(total: PeriodTotal) -> PeriodTotal:
    """Another period's total did not decide these instalments, so it must not be shown as if it had."""
    return PeriodTotal(None, None, False) if total.provisional else total


def _check_queue(allocation: Allocation, billed_through: BillingPeriod, planner: Planner) -> None:
    assert allocation.schedule
    claim, last = allocation.claim, str(billed_through)
    running = Allocation.objects.filter(
        claim__claimant=claim.claimant_id,
        claim__category=claim.category,
        amount_php__gt=0,
        schedule__first_period__lte=last,
        schedule__last_period__gt=last,
    ).exclude(billed_through="", decision__isnull=False)
    if running.count() > 1 and planner.rules.on(billed_through.end_date).queue == "one_at_a_time":
        names = " and ".join(str(each.claim) for each in running)
        raise Refusal("opening_queue", f"{names} would both be running in one queue.", "BSM 10.4.4")


def _collect(run: Run, started: dict[int, OpeningClaim], by: User, at: datetime) -> None:
    """Books what each customer had paid against its oldest lines."""
    lines: dict[tuple[int, str], list[Line]] = defaultdict(list)
    for line in run.lines.select_related("instalment__payer__share__customer").order_by("instalment"):
        share = line.instalment.payer.share
        lines[share.allocation_id, share.customer.code].append(line)
    by_member: dict[int, list[Collection]] = defaultdict(list)
    for allocation_id, claim in started.items():
        for share in claim.shares:
            own = lines[allocation_id, share.customer]
            parts = spread_payment(
                share.collected_php, [Debt(line.due_date, line.amount_php) for line in own]
            )
            if sum(parts) != share.collected_php:
                billed = wording.pesos(sum((line.amount_php for line in own), Decimal()))
                message = (
                    f"{claim.reference}: {share.customer} was billed "
                    f"{billed}, so no more can have been collected."
                )
                raise Refusal("opening_claim", message)
            for line, part in zip(own, parts, strict=True):
                if part:
                    by_member[line.member_id].append(
                        Collection(line=line, amount_php=part, collected_date=line.due_date)
                    )
    today, reference = manila_date(at), f"{OPENING_MARK}{run.number}"
    for member in Participant.objects.filter(pk__in=by_member):
        collections = by_member[member.pk]
        payment = take_in(
            member, sum((each.amount_php for each in collections), Decimal()), today, reference, by=by, at=at
        )
        for each in collections:
            each.payment, each.collected_date = payment, min(each.collected_date, today)
        record_collections(collections, member.pk, Entry.Kind.SETTLEMENT, payment, on=today, at=at)


def _pay_out(run: Run, by: User, at: datetime) -> None:
    today, reference = manila_date(at), f"{OPENING_MARK}{run.number}"
    paid_out: dict[int, dict[int, Decimal]] = defaultdict(dict)
    for (claimant, claim_id), amount in sums(
        Collection.objects.filter(line__run=run), "line__claim__claimant", "line__claim"
    ).items():
        paid_out[claimant][claim_id] = amount
    for claimant in Participant.objects.filter(pk__in=paid_out):
        book_payout(claimant, paid_out[claimant.pk], today, bank_reference=reference, by=by, at=at)

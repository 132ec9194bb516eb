"""Charges that are not claims. Each is billed in one payment, and waits in no queue."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from accounts.access import require
from accounts.models import Participant, User
from accounts.operations import participants_for
from billing.models import Allocation, ApprovedClaim, Instalment, Payer, Run, Share
from billing.operations.approvals import allocate
from billing.operations.posting import lock_billing
from billing.operations.runs import number_and_bill
from billing.queries.planning import first_open_period
from market.queries.rules import current_rules, memberships
from records import audit
from records.refusal import Refusal
from rulebook import deadlines
from rulebook.charges import ChargeKind
from rulebook.periods import BillingPeriod, manila_date
from rulebook.statements import revised_payment_due

Amounts = Mapping[Participant, Decimal]
_CENTAVO = Decimal("0.01")


@transaction.atomic
def raise_charge(
    *,
    kind: ChargeKind,
    reference: str,
    payee: Participant,
    period: BillingPeriod,
    amounts: Amounts,
    first_period: BillingPeriod,
    by: User,
    at: datetime,
) -> Allocation:
    """Puts a line for each party in the runs of `first_period`. `period` is the one that gave rise to it.

    What is collected is paid out to `payee`. An amount below zero is a credit, which the payee gives back.
    """
    require(by, "billing.issue_run")
    lock_billing()
    if (open_from := first_open_period()) and first_period < open_from:
        raise Refusal(
            "period_closed", f"Billing has reached {open_from.plus(-1).label}. Choose a later period."
        )
    allocation = _take_on(kind, reference, payee, period, amounts, by, at)
    due_date = deadlines.payment_due(first_period, current_rules()).date
    _schedule(allocation, amounts, first_period, due_date, at)
    return allocation


@transaction.atomic
def issue_revised_statement(
    *,
    reference: str,
    payee: Participant,
    period: BillingPeriod,
    amounts: Amounts,
    prepared_by: User,
    prepared_at: datetime,
    by: User,
    at: datetime,
) -> Run:
    """Raises an adjustment and bills it at once, in a run of its own that goes only to its parties."""
    require(by, "billing.issue_run")
    lock_billing()
    if prepared_by == by:
        raise Refusal("same_person", "You prepared this statement, so another person must issue it.")
    allocation = _take_on(ChargeKind.ADJUSTMENT, reference, payee, period, amounts, by, at)
    due = revised_payment_due(manila_date(at), current_rules())
    lines = _schedule(allocation, amounts, period, due.date, at)
    run = Run(
        period=str(period),
        kind=Run.Kind.REVISED,
        prepared_by=prepared_by,
        prepared_at=prepared_at,
        revisions={str(allocation.pk): allocation.revision},
        line_count=len(lines),
        total_php=allocation.amount_php,
    )
    return number_and_bill(run, due, by=by, at=at)


def _take_on(
    kind: ChargeKind,
    reference: str,
    payee: Participant,
    period: BillingPeriod,
    amounts: Amounts,
    by: User,
    at: datetime,
) -> Allocation:
    if not any(amounts.values()):
        raise Refusal("nothing_to_bill", f"{reference} charges nobody anything.")
    if any(amount != amount.quantize(_CENTAVO) for amount in amounts.values()):
        raise Refusal("amount_out_of_range", f"Give each amount of {reference} in whole centavos.")
    if ApprovedClaim.objects.filter(reference__iexact=reference).exists():
        raise Refusal("already_raised", f"{reference} is already on the books.")
    charge = ApprovedClaim.objects.create(
        reference=reference, claimant=payee, category=kind, period=str(period)
    )
    allocation = allocate(charge, sum(amounts.values(), Decimal()), manila_date(at), at=at)
    audit.record("charge.raised", allocation, by=by, at=at, kind=kind.value, amount=allocation.amount_php)
    return allocation


def _schedule(
    allocation: Allocation, amounts: Amounts, billed_in: BillingPeriod, due_date: date, at: datetime
) -> list[Instalment]:
    charge, switches, name = allocation.claim, memberships(), str(billed_in)
    follows = ChargeKind(charge.category).follows_switches

    def member_of(party: Participant, period: BillingPeriod) -> str:
        return switches.member_on(party.code, period.end_date) if follows else party.code

    shares = Share.objects.bulk_create(
        Share(
            allocation=allocation,
            customer=party,
            members_then=member_of(party, charge.billing_period),
            amount_php=amount,
        )
        for party, amount in sorted(amounts.items(), key=lambda pair: pair[0].code)
        if amount
    )
    schedule = allocation.schedule = allocation.schedules.create(
        version=1, first_period=name, last_period=name, provisional=False, made_at=at
    )
    allocation.shared_at, allocation.revision = at, 1
    allocation.save()
    payers = Payer.objects.bulk_create(
        Payer(schedule=schedule, share=share, provisional=False, payments=1) for share in shares
    )
    members = participants_for(member_of(share.customer, billed_in) for share in shares)
    return Instalment.objects.bulk_create(
        Instalment(
            schedule=schedule,
            payer=payer,
            number=1,
            period=name,
            due_date=due_date,
            billed_to=members[member_of(payer.share.customer, billed_in)],
            amount_php=payer.share.amount_php,
        )
        for payer in payers
    )

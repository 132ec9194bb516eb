"""Paying claimants what was collected for them, and recovering what was paid and is no longer theirs."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Max

from accounts.access import require
from accounts.models import Participant, User
from billing.letters import payouts as letters
from billing.models import Account, Entry, Payout, PayoutLine, Posting
from billing.operations.payments import check_receipt
from billing.operations.posting import Book, Transfer, lock_billing, post
from billing.queries import balances
from market.queries.rules import current_rules
from records import audit, numbering
from records.refusal import Refusal
from rulebook import wording
from rulebook.periods import manila_date
from rulebook.splitting import split


def payout_date(claimant_id: int, today: date) -> date:
    """The working day after the last collection (WESM Rules 3.14.7), and never a day already past."""
    collections = Posting.objects.filter(account=Account.HELD, party=claimant_id, amount_php__lt=0)
    last = (
        collections.exclude(entry__kind=Entry.Kind.PAYOUT).aggregate(day=Max("entry__entry_date"))["day"]
        or today
    )
    rules = current_rules()
    after_collection = rules.calendar.add_working_days(last, rules.on(today).payout_working_days)
    return max(after_collection.date, rules.calendar.on_or_after(today).date)


@transaction.atomic
def pay_out(*, by: User, at: datetime) -> list[Payout]:
    """Pays each claimant what is held for it, up to each approved amount, less what it must give back.

    One that must give back more than is held for it gets a notice of that instead.
    """
    require(by, "billing.pay_out")
    lock_billing()
    held, made = balances.payable(), []
    for claimant in Participant.objects.filter(pk__in=held):
        amounts = held[claimant.pk]
        if sum(amounts.values()) < 0:
            letters.recovery_due(claimant, amounts, at)
        else:
            made.append(
                book_payout(claimant, amounts, payout_date(claimant.pk, manila_date(at)), by=by, at=at)
            )
            letters.advice(made[-1], at)
    return made


@transaction.atomic
def record_recovery(
    *,
    claimant: Participant,
    amount_php: Decimal,
    received_date: date,
    bank_reference: str,
    by: User,
    at: datetime,
) -> Payout:
    """Money that a claimant has paid back."""
    require(by, "billing.pay_out")
    reference = check_receipt(amount_php, received_date, bank_reference, at)
    lock_billing()
    if twin := Payout.objects.filter(claimant=claimant, bank_reference=reference).first():
        raise Refusal("duplicate_payment", f"That payment is already recorded as {twin}.")
    overpaid = {
        claim: -amount for claim, amount in balances.held().get(claimant.pk, {}).items() if amount < 0
    }
    if amount_php > (most := sum(overpaid.values(), balances.ZERO)):
        raise Refusal("amount_out_of_range", f"{claimant} has only {wording.pesos(most)} to pay back.")
    amounts = dict(zip(overpaid, split(-amount_php, list(overpaid.values())), strict=True))
    payout = book_payout(claimant, amounts, received_date, bank_reference=reference, by=by, at=at)
    letters.advice(payout, at)
    return payout


def book_payout(
    claimant: Participant,
    amounts: Mapping[int, Decimal],
    on: date,
    *,
    bank_reference: str = "",
    by: User,
    at: datetime,
) -> Payout:
    """`amounts` are by claim. The caller holds the lock."""
    payout = Payout.objects.create(
        number=numbering.next_reference("PO", at),
        claimant=claimant,
        amount_php=sum(amounts.values(), balances.ZERO),
        payout_date=on,
        bank_reference=bank_reference,
        recorded_by=by,
        recorded_at=at,
    )
    PayoutLine.objects.bulk_create(
        PayoutLine(payout=payout, claim_id=claim, amount_php=amount)
        for claim, amount in amounts.items()
        if amount
    )
    transfers = [
        Transfer(Book(Account.HELD, claimant.pk, claim), Book(Account.BANK, claimant.pk), amount)
        for claim, amount in amounts.items()
    ]
    description = f"{'Recovery' if payout.amount_php < 0 else 'Payout'} {payout}"
    post(Entry.Kind.PAYOUT, payout, transfers, description=description, on=on, at=at)
    audit.record("payout.made", payout, by=by, at=at, claimant=claimant.code, amount=payout.amount_php)
    return payout

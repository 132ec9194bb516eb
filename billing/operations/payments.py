"""Members' payments, and their reversal."""

import re
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.shortcuts import get_object_or_404

from accounts.access import require
from accounts.models import Participant, User
from billing.models import Account, Collection, Entry, Payment, Reversal
from billing.operations.posting import Book, Transfer, lock_billing, post
from billing.operations.settling import record_collections, settle
from market.files.codes import SPREADSHEET_ERROR_PATTERN, trim
from records import audit, numbering
from records.refusal import Refusal, stated
from rulebook import wording
from rulebook.periods import manila_date

_MARKET_OPENED = date(2006, 6, 26)
_LONGEST_REFERENCE = 100
# What a spreadsheet leaves of a long number, such as 1.23457E+19.
_ROUNDED = r"[0-9]([.,][0-9]+)?E\+[0-9]+"


def check_receipt(amount_php: Decimal, received_date: date, bank_reference: str, at: datetime) -> str:
    """Refuses what no bank could have reported, and gives the reference in the form that is kept."""
    if amount_php <= 0 or amount_php != round(amount_php, 2):
        raise Refusal("amount_out_of_range", "Give whole centavos above zero. To undo a payment, reverse it.")
    if received_date > manila_date(at):
        raise Refusal("date_of_receipt", "Give the day that the money arrived, no later than today.")
    if received_date < _MARKET_OPENED:
        raise Refusal("date_of_receipt", "That day is before the market opened. Check the year.")
    reference = " ".join(stated(trim(bank_reference), "the bank's reference").upper().split())
    if len(reference) > _LONGEST_REFERENCE:
        raise Refusal("bank_reference", f"A bank's reference has at most {_LONGEST_REFERENCE} characters.")
    if re.fullmatch(f"{_ROUNDED}|{SPREADSHEET_ERROR_PATTERN}", reference):
        raise Refusal(
            "bank_reference",
            f"A spreadsheet has turned this reference into {reference}. Take it from the bank's own file.",
        )
    return reference


def standing_payment(member: Participant, bank_reference: str) -> Payment | None:
    """A reversed payment frees its reference, so that a mistake can be entered again correctly."""
    return Payment.objects.filter(member=member, bank_reference=bank_reference, reversal=None).first()


@transaction.atomic
def record_payment(
    *,
    member: Participant,
    amount_php: Decimal,
    received_date: date,
    bank_reference: str,
    by: User,
    at: datetime,
) -> Payment:
    """What is left over after the member's open lines stays on its account, for the next run."""
    require(by, "billing.record_payment")
    reference = check_receipt(amount_php, received_date, bank_reference, at)
    lock_billing()
    if twin := standing_payment(member, reference):
        raise Refusal(
            "duplicate_payment",
            f"{member}'s payment {reference} is already recorded as {twin}: "
            f"{wording.pesos(twin.amount_php)} on {wording.day(twin.received_date)}.",
        )
    payment = take_in(member, amount_php, received_date, reference, by=by, at=at)
    settle(member.pk, because_of=payment, on=received_date, at=at)
    return payment


def take_in(
    member: Participant, amount_php: Decimal, received_date: date, reference: str, *, by: User, at: datetime
) -> Payment:
    """Puts the money on the member's account. The caller holds the lock, and settles."""
    payment = Payment.objects.create(
        number=numbering.next_reference("PM", at),
        member=member,
        amount_php=amount_php,
        received_date=received_date,
        bank_reference=reference,
        recorded_by=by,
        recorded_at=at,
    )
    description = f"Payment {payment}, {reference}"
    post(
        Entry.Kind.PAYMENT,
        payment,
        [_banked(payment, amount_php)],
        description=description,
        on=received_date,
        at=at,
    )
    audit.record("payment.recorded", payment, by=by, at=at, member=member.code, amount=amount_php)
    return payment


def _banked(payment: Payment, amount: Decimal) -> Transfer:
    return Transfer(
        Book(Account.BANK, payment.member_id), Book(Account.ON_ACCOUNT, payment.member_id), amount
    )


@transaction.atomic
def reverse_payment(*, payment_id: int, reason: str, by: User, at: datetime) -> Reversal:
    """Its lines are owed again. What was already paid out of it is recovered from the claimants."""
    require(by, "billing.record_payment")
    lock_billing()
    payment, today = get_object_or_404(Payment, pk=payment_id), manila_date(at)
    if Reversal.objects.filter(payment=payment).exists():
        raise Refusal("already_reversed", f"{payment} has already been reversed.")
    reversal = Reversal.objects.create(payment=payment, reason=stated(reason), recorded_by=by, recorded_at=at)
    undone = [
        Collection(line=each.line, payment=payment, amount_php=-each.amount_php, collected_date=today)
        for each in payment.collections.select_related("line")
    ]
    record_collections(undone, payment.member_id, Entry.Kind.REVERSAL, reversal, on=today, at=at)
    returned = [_banked(payment, -payment.amount_php)]
    post(Entry.Kind.REVERSAL, reversal, returned, description=str(reversal), on=today, at=at)
    settle(payment.member_id, because_of=reversal, on=today, at=at)
    audit.record("payment.reversed", payment, by=by, at=at, reason=reversal.reason)
    return reversal

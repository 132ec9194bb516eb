"""Setting a member's payments and credits against its open lines (BSM 10.4.5, A10)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import F, Model, Sum

from billing.models import Account, ApprovedClaim, Collection, Entry, Payment, Posting, Run
from billing.operations.posting import Book, Transfer, post
from billing.queries.balances import ZERO, open_lines, sums
from records.bulk import copy_rows
from rulebook.collections import Debt, spread_payment
from rulebook.periods import manila_date


@dataclass(slots=True)
class _OpenLine:
    """A member has thousands, and a model of each would be most of a payment's time."""

    pk: int
    claim_id: int
    due_date: date
    open_php: Decimal


class _Collected(NamedTuple):
    line_id: int
    payment_id: int | None
    amount_php: Decimal
    collected_date: date


def settle(member_id: int, *, because_of: Model, on: date, at: datetime) -> None:
    """Uses all that the member has on account, as far as it owes anything. The caller holds the lock."""
    # In the order that breaks ties: the lower customer code, then the earlier instalment.
    owed = (
        open_lines()
        .filter(member=member_id)
        .order_by("instalment__payer__share__customer__code", "instalment")
    )
    lines = [_OpenLine(*row) for row in owed.values_list(*(each.name for each in fields(_OpenLine)))]
    made: list[_Collected] = []
    by_claim: dict[int, Decimal] = defaultdict(Decimal)

    def collect(line: _OpenLine, amount: Decimal, payment: Payment | None = None) -> None:
        line.open_php -= amount
        by_claim[line.claim_id] += amount
        collected_date = payment.received_date if payment and payment == because_of else on
        made.append(_Collected(line.pk, payment.pk if payment else None, amount, collected_date))

    def spread(amount: Decimal, over: list[_OpenLine], payment: Payment | None = None) -> None:
        parts = spread_payment(amount, [Debt(line.due_date, line.open_php) for line in over])
        for line, part in zip(over, parts, strict=True):
            if part:
                collect(line, part, payment)

    credited: dict[int, Decimal] = {}
    for line in lines:
        if line.open_php < 0:
            credited[line.claim_id] = credited.get(line.claim_id, ZERO) - line.open_php
            collect(line, line.open_php)
    # A credit first cancels what is still owed on its own claim, so that no money need come back for that.
    for claim_id, credit in credited.items():
        spread(credit, [line for line in lines if line.claim_id == claim_id])
    earlier = Collection.objects.filter(line__member=member_id, payment=None)
    used = earlier.aggregate(total=Sum("amount_php", default=ZERO))["total"]
    spread(-used - sum(each.amount_php for each in made), lines)
    for payment, unused in _unused_payments(member_id):
        spread(unused, lines, payment)
    copy_rows(Collection, _Collected._fields, made)
    _post(by_claim, member_id, Entry.Kind.SETTLEMENT, because_of, on=on, at=at)


def settle_all_in_funds(run: Run, at: datetime) -> None:
    """After new lines are billed: for the members that have money on account, or were just credited."""
    credited = run.lines.filter(amount_php__lt=0)
    on_account = sums(Posting.objects.filter(account=Account.ON_ACCOUNT), "party")
    for member_id in sorted({*credited.values_list("member", flat=True).distinct(), *on_account}):
        settle(member_id, because_of=run, on=manila_date(at), at=at)


def _unused_payments(member_id: int) -> list[tuple[Payment, Decimal]]:
    unused = F("amount_php") - Sum("collections__amount_php", default=ZERO)
    payments = (
        Payment.objects.filter(member=member_id, reversal=None).annotate(unused=unused).filter(unused__gt=0)
    )
    return [(payment, payment.unused) for payment in payments.order_by("received_date", "pk")]


def record_collections(
    collections: list[Collection], member_id: int, kind: Entry.Kind, subject: Model, *, on: date, at: datetime
) -> None:
    Collection.objects.bulk_create(collections, batch_size=5000)
    by_claim: dict[int, Decimal] = defaultdict(Decimal)
    for each in collections:
        by_claim[each.line.claim_id] += each.amount_php
    _post(by_claim, member_id, kind, subject, on=on, at=at)


def _post(
    by_claim: Mapping[int, Decimal],
    member_id: int,
    kind: Entry.Kind,
    subject: Model,
    *,
    on: date,
    at: datetime,
) -> None:
    description = (
        f"Set against open lines after {subject}"
        if kind == Entry.Kind.SETTLEMENT
        else f"Lines reopened by {subject}"
    )
    post(kind, subject, _transfers(by_claim, member_id), description=description, on=on, at=at)


def _transfers(by_claim: Mapping[int, Decimal], member_id: int) -> Iterator[Transfer]:
    for claim_id, claimant_id in ApprovedClaim.objects.filter(pk__in=by_claim).values_list("pk", "claimant"):
        amount, owner = by_claim[claim_id], (claimant_id, claim_id)
        yield Transfer(
            Book(Account.ON_ACCOUNT, member_id), Book(Account.RECEIVABLE, member_id, claim_id), amount
        )
        yield Transfer(Book(Account.UNCOLLECTED, *owner), Book(Account.HELD, *owner), amount)

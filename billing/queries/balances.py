"""What is owed, by whom and to whom."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import F, OuterRef, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from billing.models import Account, Allocation, ApprovedClaim, Collection, Line, PayoutLine, Posting

ZERO = Decimal("0.00")
MEMBER_ACCOUNTS = (Account.RECEIVABLE, Account.ON_ACCOUNT)


def sums(rows: QuerySet[Any], *by: str) -> dict[Any, Decimal]:
    """The sum of `amount_php` for each value of one field, or each tuple of several. Zeros are left out."""
    grouped = rows.order_by().values_list(*by).annotate(total=Sum("amount_php"))
    return {tuple(key) if len(by) > 1 else key[0]: total for *key, total in grouped if total}


def open_lines() -> QuerySet[Line]:
    """Billed lines that are not settled, each with `open_php`."""
    collected = (
        Collection.objects.filter(line=OuterRef("pk")).values("line").annotate(total=Sum("amount_php"))
    )
    open_php = F("amount_php") - Coalesce(Subquery(collected.values("total")), ZERO)
    return Line.objects.filter(owed=True).annotate(open_php=open_php).exclude(open_php=0)


def member_balances() -> dict[int, Decimal]:
    """What each member owes. Below zero, it has money on account."""
    return sums(Posting.objects.filter(account__in=MEMBER_ACCOUNTS), "party")


def claimant_balances() -> dict[int, Decimal]:
    """What has been billed for each claimant and not yet paid out to it."""
    accounts = (Account.UNBILLED, Account.UNCOLLECTED, Account.HELD)
    return {
        party: -total for party, total in sums(Posting.objects.filter(account__in=accounts), "party").items()
    }


def held() -> dict[int, dict[int, Decimal]]:
    """For each claimant, what is held on each claim. Below zero, it is to be recovered."""
    by_claimant: dict[int, dict[int, Decimal]] = {}
    for (claimant, claim), total in sorted(
        sums(Posting.objects.filter(account=Account.HELD), "party", "claim").items()
    ):
        by_claimant.setdefault(claimant, {})[claim] = -total
    return by_claimant


def payable() -> dict[int, dict[int, Decimal]]:
    """`held`, less what is held back."""
    uncollected = sums(Posting.objects.filter(account=Account.UNCOLLECTED), "claim")
    by_claimant: dict[int, dict[int, Decimal]] = {}
    for claimant, amounts in held().items():
        for claim, amount in amounts.items():
            if free := amount - _held_back(amount, excess=uncollected.get(claim, ZERO)):
                by_claimant.setdefault(claimant, {})[claim] = free
    return by_claimant


def _held_back(held_php: Decimal, *, excess: Decimal) -> Decimal:
    """Until a credit note is billed, more can have been collected than is approved. That is not paid out."""
    return max(min(held_php, excess), ZERO)


@dataclass(frozen=True)
class Reconciliation:
    """Unbilled, outstanding and held are the ledger's. The rest come from the records themselves."""

    claim: ApprovedClaim
    approved: Decimal
    unbilled: Decimal
    outstanding: Decimal
    collected: Decimal
    held: Decimal
    paid_out: Decimal

    @property
    def billing_agrees(self) -> bool:
        return self.approved == self.unbilled + self.outstanding + self.collected

    @property
    def cash_agrees(self) -> bool:
        return self.collected == self.held + self.paid_out

    @property
    def held_back(self) -> Decimal:
        return _held_back(self.held, excess=self.collected - self.approved)

    @property
    def still_to_come(self) -> Decimal:
        return self.approved - self.paid_out

    @property
    def paid_in_full(self) -> bool:
        return self.approved == self.paid_out and not (self.unbilled or self.outstanding or self.held)


def reconcile(claims: QuerySet[ApprovedClaim]) -> list[Reconciliation]:
    listed = list(claims.select_related("claimant"))
    approved = sums(Allocation.objects.filter(claim__in=listed), "claim")
    ledger = sums(Posting.objects.filter(claim__in=listed), "claim", "account")
    collected = sums(Collection.objects.filter(line__claim__in=listed), "line__claim")
    paid_out = sums(PayoutLine.objects.filter(claim__in=listed), "claim")
    return [
        Reconciliation(
            claim,
            approved=approved.get(claim.pk, ZERO),
            unbilled=ledger.get((claim.pk, Account.UNBILLED), ZERO),
            outstanding=ledger.get((claim.pk, Account.RECEIVABLE), ZERO),
            collected=collected.get(claim.pk, ZERO),
            held=ZERO - ledger.get((claim.pk, Account.HELD), ZERO),
            paid_out=paid_out.get(claim.pk, ZERO),
        )
        for claim in listed
    ]

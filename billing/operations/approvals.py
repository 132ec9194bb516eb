"""Taking an approved amount, or a correction of one, onto the books."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.dispatch import receiver

from billing.models import Account, Allocation, ApprovedClaim, Entry
from billing.operations.posting import Book, Transfer, post
from billing.operations.scheduling import replan_later
from claims.models import Decision
from claims.signals import decided
from rulebook.periods import manila_date


@receiver(decided)
def _on_decided(decision: Decision, **_: Any) -> None:
    if not decision.change_php:
        return
    filed = decision.claim
    identity = {name: getattr(filed, name) for name in ("reference", "claimant", "category", "period")}
    claim, _created = ApprovedClaim.objects.get_or_create(filed=filed, defaults=identity)
    allocate(
        claim, decision.change_php, manila_date(decision.made_at), decision=decision, at=decision.made_at
    )
    replan_later(claim__claimant=claim.claimant_id, claim__category=claim.category)


def allocate(
    claim: ApprovedClaim,
    amount: Decimal,
    approved_date: date,
    *,
    decision: Decision | None = None,
    at: datetime,
) -> Allocation:
    """`amount` is the change in what the claim is approved for."""
    corrects = claim.allocations.last()
    allocation = claim.allocations.create(
        decision=decision, corrects=corrects, approved_date=approved_date, amount_php=amount
    )
    owner = (claim.claimant_id, claim.pk)
    description = (
        str(allocation) if corrects else f"{'Approval of' if claim.is_claim else claim.kind.label} {claim}"
    )
    transfer = Transfer(Book(Account.UNBILLED, *owner), Book(Account.UNCOLLECTED, *owner), amount)
    post(Entry.Kind.APPROVAL, allocation, [transfer], description=description, on=approved_date, at=at)
    return allocation

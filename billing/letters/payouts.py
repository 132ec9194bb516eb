"""Telling a claimant what it is paid, or must pay back."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from accounts.models import Participant
from billing.letters.readers import RECEIPTS, Readers
from billing.models import ApprovedClaim, Payout
from billing.queries.balances import reconcile
from billing.queries.payouts import DEMANDED, last_posting_id, standing_demand
from records import audit, notices


def advice(payout: Payout, at: datetime) -> None:
    amounts = dict(payout.lines.values_list("claim", "amount_php"))
    reduced = ApprovedClaim.objects.filter(claimant=payout.claimant, allocations__amount_php__lt=0).distinct()
    title = f"{'Receipt for recovery' if payout.amount_php < 0 else 'Payout advice'} {payout}"
    notices.issue(
        "payout",
        payout,
        title=title,
        to=payout.claimant,
        permission=Readers().permission(payout.claimant_id, RECEIPTS),
        at=at,
        payout=payout,
        held_back=sum(each.held_back for each in reconcile(reduced)),
        takes_back=any(amount < 0 for amount in amounts.values()),
        **_table(amounts),
    )


def recovery_due(claimant: Participant, held: Mapping[int, Decimal], at: datetime) -> None:
    """Sent once for each state of the claimant's account."""
    if standing_demand(claimant):
        return
    table = _table({claim: -amount for claim, amount in held.items()})
    permission = Readers().permission(claimant.pk, RECEIPTS)
    notices.issue(
        "recovery", claimant, title="Notice of recovery", to=claimant, permission=permission, at=at, **table
    )
    audit.record(DEMANDED, claimant, by=None, at=at, posting=last_posting_id(claimant), amount=table["total"])


def _table(amounts: Mapping[int, Decimal]) -> dict[str, object]:
    standings = reconcile(ApprovedClaim.objects.filter(pk__in=amounts))
    return {
        "rows": [(each, amounts[each.claim.pk]) for each in standings],
        "total": sum(amounts.values()),
        "has_charges": not all(each.claim.is_claim for each in standings),
    }

"""Telling a claimant what it is paid, or must pay back."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from accounts.models import Participant
from billing.letters.readers import RECEIPTS, Readers
from billing.models import Account, ApprovedClaim, Payout, Posting
from billing.queries.balances import reconcile
from records import audit, notices


def advice(payout: Payout, at: datetime) -> None:
    amounts = dict(payout.lines.values_list("claim", "amount_php"))
    title = f"{'Receipt for recovery' if payout.amount_php < 0 else 'Payout advice'} {payout}"
    notices.issue(
        "payout",
        payout,
        title=title,
        to=payout.claimant,
        permission=Readers().permission(payout.claimant_id, RECEIPTS),
        at=at,
        payout=payout,
        takes_back=any(amount < 0 for amount in amounts.values()),
        **_table(amounts),
    )


def recovery_due(claimant: Participant, held: Mapping[int, Decimal], at: datetime) -> None:
    """Sent once for each state of the claimant's account."""
    last_posting = Posting.objects.filter(account=Account.HELD, party=claimant).latest("pk").pk
    if audit.trail(claimant).filter(action="recovery.demanded", details__posting=last_posting).exists():
        return
    table = _table({claim: -amount for claim, amount in held.items()})
    permission = Readers().permission(claimant.pk, RECEIPTS)
    notices.issue(
        "recovery", claimant, title="Notice of recovery", to=claimant, permission=permission, at=at, **table
    )
    audit.record("recovery.demanded", claimant, by=None, at=at, posting=last_posting, amount=table["total"])


def _table(amounts: Mapping[int, Decimal]) -> dict[str, object]:
    standings = reconcile(ApprovedClaim.objects.filter(pk__in=amounts))
    return {
        "rows": [(each, amounts[each.claim.pk]) for each in standings],
        "total": sum(amounts.values()),
        "has_charges": not all(each.claim.is_claim for each in standings),
    }

"""What the next payout would do for each claimant."""

from dataclasses import dataclass
from decimal import Decimal

from accounts.models import Participant
from billing.models import Account, Posting
from billing.queries import balances
from records import audit
from records.models import Notice

DEMANDED = "recovery.demanded"


@dataclass(frozen=True)
class Pending:
    """Below zero, `amount_php` is to be recovered, and `demand` is the notice that already says so."""

    claimant: Participant
    amount_php: Decimal
    held_back_php: Decimal
    is_all_held_back: bool
    demand: Notice | None


def pending_payouts() -> list[Pending]:
    held, payable = balances.held(), balances.payable()
    return [
        Pending(
            claimant,
            amount,
            held_back_php=sum(held[claimant.pk].values()) - amount,
            is_all_held_back=claimant.pk not in payable,
            demand=standing_demand(claimant) if amount < 0 else None,
        )
        for claimant in Participant.objects.filter(pk__in=held)
        for amount in [sum(payable.get(claimant.pk, {}).values(), balances.ZERO)]
    ]


def last_posting_id(claimant: Participant) -> int:
    return Posting.objects.filter(account=Account.HELD, party=claimant).latest("pk").pk


def standing_demand(claimant: Participant) -> Notice | None:
    """Its notice of recovery, unless what is held for it has changed since."""
    if audit.trail(claimant).filter(action=DEMANDED, details__posting=last_posting_id(claimant)).exists():
        return Notice.objects.filter(kind="recovery", **audit.key_of(claimant)).defer("html").latest("pk")
    return None

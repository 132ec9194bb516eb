"""Finding each customer's share of a decision (BSM 10.4.1)."""

from datetime import datetime
from decimal import Decimal

import polars as pl

from accounts.operations import participants_for
from billing.models import Allocation, Share
from claims.queries.intervals import counted_intervals
from market.queries.stored_data import StoredData
from records import audit
from rulebook import wording
from rulebook.periods import manila_date
from rulebook.rules import Rules
from rulebook.shares import ShareBasis, share_basis
from rulebook.splitting import split_by_code
from rulebook.switching import Memberships


def share_out(allocation: Allocation, rules: Rules, memberships: Memberships, at: datetime) -> None:
    """Fixes the shares, or notes the consumption that they are waiting for."""
    if allocation.amount_php < 0:
        _share_credit(allocation, at)
        return
    stored, decision = StoredData(), allocation.decision
    working = counted_intervals(decision.assessment).filter(pl.col("acq_mwh") > 0)
    days = working["trading_day"].unique().sort().to_list()
    basis = share_basis(working, stored.rows("consumption", days), rules.on(manila_date(decision.made_at)))
    if reason := _shortcoming(basis):
        allocation.waiting_for = reason
        allocation.save()
        return
    shares = split_by_code(allocation.amount_php, basis.consumption_mwh)
    customers = participants_for(shares)
    Share.objects.bulk_create(
        Share(
            allocation=allocation,
            customer=customers[code],
            members_then=", ".join(dict.fromkeys(memberships.member_on(code, day) for day in days)),
            consumed_mwh=basis.consumption_mwh[code],
            amount_php=amount,
        )
        for code, amount in shares.items()
    )
    allocation.imports = sorted(stored.imports_used)
    _finish(allocation, sum(basis.consumption_mwh.values(), Decimal()), at)


def _shortcoming(basis: ShareBasis) -> str:
    """Shares on part of the consumption would put other customers' cost on those who were metered."""
    if gaps := basis.without_readings.to_dicts():
        first = " ".join(filter(None, [gaps[0].get("region"), wording.stamp(gaps[0]["interval"])]))
        return f"Consumption is missing for {wording.counted(len(gaps), 'interval')}, from {first}."
    return "" if basis.consumption_mwh else "No customer consumed anything in the claim's intervals."


def _share_credit(allocation: Allocation, at: datetime) -> None:
    """A credit goes back to those who were charged, in proportion to what each still bears."""
    earlier = allocation.claim.allocations.filter(pk__lt=allocation.pk)
    if earlier.filter(shared_at=None).exists():
        allocation.waiting_for = "The decision that it corrects has not been shared yet."
        allocation.save()
        return
    borne: dict[str, Decimal] = {}
    latest: dict[str, Share] = {}
    for share in Share.objects.filter(allocation__in=earlier).select_related("customer").order_by("pk"):
        borne[share.customer.code] = borne.get(share.customer.code, Decimal()) + share.amount_php
        latest[share.customer.code] = share
    Share.objects.bulk_create(
        Share(
            allocation=allocation,
            customer=latest[code].customer,
            members_then=latest[code].members_then,
            consumed_mwh=latest[code].consumed_mwh,
            amount_php=amount,
        )
        for code, amount in split_by_code(allocation.amount_php, borne).items()
    )
    _finish(allocation, earlier.values_list("consumed_mwh", flat=True).last(), at)


def _finish(allocation: Allocation, consumed_mwh: Decimal | None, at: datetime) -> None:
    allocation.consumed_mwh, allocation.shared_at, allocation.waiting_for = consumed_mwh, at, ""
    allocation.save()
    audit.record("allocation.shared", allocation, by=None, at=at, amount=allocation.amount_php)

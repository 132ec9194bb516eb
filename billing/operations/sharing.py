"""Finding each customer's share of a decision (BSM 10.4.1)."""

from datetime import datetime
from decimal import Decimal

from accounts.operations import participants_for
from billing.models import Allocation, Share
from billing.queries.division import divide, pools_must_run
from market.queries.stored_data import StoredData
from records import audit
from rulebook.rules import Rules
from rulebook.splitting import split_by_code
from rulebook.switching import Memberships


def share_out(allocation: Allocation, rules: Rules, memberships: Memberships, at: datetime) -> None:
    """Fixes the shares, or notes the consumption that they are waiting for."""
    if allocation.is_credit:
        _share_credit(allocation, at)
        return
    assert allocation.decision
    stored, assessment, day = StoredData(), allocation.decision.assessment, allocation.approved_date
    pooled = pools_must_run(assessment.claim, day, rules)
    found = divide(assessment, allocation.amount_php, stored, rules.on(day), pooled=pooled)
    if found.lacking:
        allocation.waiting_for = found.lacking
        allocation.save()
        return
    amounts = found.amounts
    payers = participants_for(amounts)
    Share.objects.bulk_create(
        Share(
            allocation=allocation,
            customer=payers[code],
            members_then=", ".join(dict.fromkeys(memberships.member_on(code, day) for day in found.days)),
            consumed_mwh=found.consumed_mwh.get(code, Decimal()),
            amount_php=amount,
            must_run_php=found.of_must_run.get(code),
            pooled_mwh=found.pooled_mwh.get(code),
            generated_mwh=found.generated_mwh.get(code),
        )
        for code, amount in amounts.items()
    )
    allocation.imports, allocation.must_run_php = sorted(stored.imports_used), found.must_run_php
    allocation.pooled_mwh = sum(found.pooled_mwh.values(), Decimal()) or None
    _finish(allocation, sum(found.consumed_mwh.values(), Decimal()), at)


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
            pooled_mwh=latest[code].pooled_mwh,
            generated_mwh=latest[code].generated_mwh,
            amount_php=amount,
        )
        for code, amount in split_by_code(allocation.amount_php, borne).items()
    )
    _finish(allocation, earlier.values_list("consumed_mwh", flat=True).last(), at)


def _finish(allocation: Allocation, consumed_mwh: Decimal | None, at: datetime) -> None:
    allocation.consumed_mwh, allocation.shared_at, allocation.waiting_for = consumed_mwh, at, ""
    allocation.save()
    audit.record("allocation.shared", allocation, by=None, at=at, amount=allocation.amount_php)

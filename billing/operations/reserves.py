"""One person enters a reserve cost and another issues it (causer pays, a draft circular)."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.shortcuts import get_object_or_404

from accounts.access import require
from accounts.models import Participant, User
from accounts.operations import participants_for
from billing.models import ReserveCost, ReservePart
from billing.models.reserves import COSTED_SERVICES
from billing.operations.charges import raise_charge
from billing.operations.posting import lock_billing
from billing.queries.reserves import preview
from market.queries.rules import current_rules
from records import audit, numbering
from records.models import StoredFile
from records.refusal import Refusal
from rulebook import wording
from rulebook.charges import ChargeKind
from rulebook.periods import BillingPeriod, manila_date
from rulebook.reserves import REGIONS, TRANSMISSION, Service, hours_of


@transaction.atomic
def enter_cost(
    *,
    period: BillingPeriod,
    service: Service,
    region: str,
    provider: Participant,
    amount_php: Decimal,
    by_hour: Mapping[datetime, Decimal] | None = None,
    caused_by: str = "",
    cause: str = "",
    reason: str = "",
    source: StoredFile | None = None,
    by: User,
    at: datetime,
) -> ReserveCost:
    """It replaces the same cost if that is not issued. With a `reason`, it corrects one that is."""
    require(by, "billing.prepare_run")
    lock_billing()
    if service not in COSTED_SERVICES or region not in REGIONS:
        raise Refusal("wrong_service", "Choose a region and a reserve service. Must-run cost is claimed.")
    _check_cause(service, caused_by, cause)
    _check_amounts(period, amount_php, by_hour or {})
    key = {"period": str(period), "service": service, "region": region}
    same = ReserveCost.objects.filter(**key, provider=provider, caused_by=caused_by, correction=None).first()
    cost = same
    if cost is None or cost.issued_at:
        cost = ReserveCost(**key, provider=provider, caused_by=caused_by, corrects=same)
    if cost.corrects and not reason.strip():
        raise Refusal(
            "already_issued",
            wording.ended(f"{cost} is already issued for {provider}") + " Give a reason to correct it.",
        )
    if not (amount_php or cost.corrects):
        raise Refusal("nothing_to_bill", "Give a cost above zero.")
    entered = {
        "amount_php": amount_php,
        "by_hour": {hour.isoformat(): f"{each:.2f}" for hour, each in (by_hour or {}).items() if each},
        "cause": cause.strip(),
        "reason": reason.strip() if cost.corrects else "",
    }
    if cost.pk and all(getattr(cost, name) == value for name, value in entered.items()):
        return cost
    replaced = {"replaces": cost.amount_php} if cost.pk else {}
    for name, value in (entered | {"source": source, "entered_by": by, "entered_at": at}).items():
        setattr(cost, name, value)
    cost.save()
    audit.record("reservecost.entered", cost, by=by, at=at, amount=amount_php, **replaced)
    return cost


def _check_cause(service: Service, caused_by: str, cause: str) -> None:
    if service != Service.REACTIVE:
        if caused_by or cause.strip():
            raise Refusal("cause_not_wanted", "Only reactive power support has a cause. Leave it empty.")
    elif not (caused_by and cause.strip()):
        raise Refusal("cause_missing", f"Say who caused the need for it, and how ({service.clause}).")
    elif caused_by != TRANSMISSION and not Participant.objects.filter(code=caused_by).exists():
        raise Refusal("unknown_party", f"{caused_by} is neither {TRANSMISSION} nor a participant's code.")


def _check_amounts(period: BillingPeriod, amount: Decimal, by_hour: Mapping[datetime, Decimal]) -> None:
    if any(each < 0 or each != round(each, 2) for each in (amount, *by_hour.values())):
        raise Refusal("amount_out_of_range", "Give each cost in whole centavos, and not below zero.")
    if outside := by_hour.keys() - set(hours_of(period)):
        stamp = wording.stamp(min(outside))
        raise Refusal("wrong_hour", f"{stamp} is not the end of an hour in {period.label}, {period.span}.")
    if by_hour and sum(by_hour.values()) != amount:
        raise Refusal("amount_out_of_range", f"The hours do not add up to {wording.pesos(amount)}.")


def _unissued(cost_id: int) -> ReserveCost:
    lock_billing()
    cost = get_object_or_404(ReserveCost, pk=cost_id)
    if cost.allocation:
        raise Refusal(
            "already_issued", f"This cost was issued as {cost.allocation.claim}, and cannot change."
        )
    return cost


@transaction.atomic
def discard_cost(*, cost_id: int, by: User, at: datetime) -> None:
    require(by, "billing.prepare_run")
    cost = _unissued(cost_id)
    audit.record("reservecost.discarded", cost, by=by, at=at, amount=cost.amount_php)
    cost.delete()


@transaction.atomic
def issue_cost(*, cost_id: int, fingerprint: str | None = None, by: User, at: datetime) -> ReserveCost:
    """Fixes the shares and puts them in the next run. `fingerprint` names the preview that was seen."""
    require(by, "billing.issue_run")
    cost, rules = _unissued(cost_id), current_rules()
    if cost.entered_by == by:
        raise Refusal("same_person", "You entered this cost, so another person must issue it.")
    found = preview(cost, rules, manila_date(at))
    if found.blockers or found.lacking:
        raise Refusal("cost_blocked", " ".join(found.blockers + found.lacking))
    if fingerprint not in (None, found.fingerprint):
        raise Refusal(
            "cost_changed", "The allocation changed while you were checking it. Check it once more."
        )
    payers = participants_for([*found.charges, *(part.payer.code for part in found.parts)])
    for part in found.parts:
        part.payer = payers[part.payer.code]
    ReservePart.objects.bulk_create(found.parts)
    cost.allocation = raise_charge(
        kind=ChargeKind(cost.service),
        reference=numbering.next_reference("RC", at),
        payee=cost.provider,
        period=cost.billing_period,
        amounts={payers[code]: amount for code, amount in found.charges.items()},
        first_period=found.billed_in,
        by=by,
        at=at,
    )
    cost.issued_by, cost.issued_at, cost.imports, cost.rules = by, at, found.imports, rules.as_data()
    cost.save()
    audit.record("reservecost.issued", cost, by=by, at=at, reference=cost.allocation.claim.reference)
    return cost

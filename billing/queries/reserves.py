"""How a reserve cost would be allocated, and what stands in the way of issuing it."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet

from accounts.models import Participant
from billing.models import ReserveCost, ReservePart
from billing.queries.planning import first_open_period
from market.queries.reserves import period_weights
from market.queries.stored_data import StoredData, days_of
from rulebook import deadlines, wording
from rulebook.errors import RuleError
from rulebook.periods import BillingPeriod, trading_day
from rulebook.reserves import Gap, PartyKind, Share, Weights, effective_date, is_in_force, percent
from rulebook.rules import Rules

_GAPS_NAMED = 8


def costs() -> QuerySet[ReserveCost]:
    return ReserveCost.objects.select_related(
        "provider", "entered_by", "issued_by", "allocation__claim", "allocation__schedule", "correction"
    )


def weights_of(cost: ReserveCost, stored: StoredData, rules: Rules, *, today: bool = False) -> Weights:
    """`today` gives the sharing without the circular."""
    return period_weights(
        stored,
        cost.billing_period,
        cost.kind,
        cost.region,
        rules,
        cost_by_hour=cost.cost_by_hour,
        causes={cost.caused_by: Decimal(1)},
        customers_only=today,
    )


def payer_code(share: Share, period: BillingPeriod, rules: Rules) -> str:
    if share.kind == PartyKind.TRANSMISSION:
        return rules.on(period.end_date).transmission_company
    return share.owner or share.party


def gaps_in_words(gaps: Iterable[Gap]) -> list[str]:
    """One sentence for each reason, however many hours have it."""
    hours: dict[str, list[datetime]] = defaultdict(list)
    for gap in gaps:
        hours[str(gap)].append(gap.hour)
    said = [
        f"{reason} ({wording.counted(len(each), 'hour')}, the first ending {wording.stamp(each[0])})"
        for reason, each in hours.items()
    ]
    more = [f"And {wording.counted(len(said) - _GAPS_NAMED, 'other gap')}."] if said[_GAPS_NAMED:] else []
    return said[:_GAPS_NAMED] + more


def lacking_in(weights: Weights) -> list[str]:
    found = gaps_in_words(gap for gap in weights.gaps if gap.lacks_data)
    if weights.unplaced and not found:
        return [f"Nobody is found to bear {percent(weights.unplaced)} of this cost."]
    return found


def by_payer(parts: Iterable[ReservePart]) -> dict[str, Decimal]:
    amounts: dict[str, Decimal] = defaultdict(Decimal)
    for part in parts:
        amounts[part.payer.code] += part.amount_php
    return amounts


def charges_of(cost: ReserveCost, parts: Iterable[ReservePart]) -> dict[str, Decimal]:
    """What is billed to each payer: its parts, less those that it had in the cost that this corrects."""
    amounts = by_payer(parts)
    if cost.corrects:
        for code, amount in by_payer(cost.corrects.parts.select_related("payer")).items():
            amounts[code] -= amount
    return {code: amount for code, amount in sorted(amounts.items()) if amount}


@dataclass(frozen=True)
class Preview:
    """The parts are unsaved, as is a payer that only the data has named so far. `lacking` leaves none."""

    parts: list[ReservePart]
    charges: dict[str, Decimal]
    lacking: list[str]
    blockers: list[str]
    remarks: list[str]
    imports: list[int]
    billed_in: BillingPeriod

    @property
    def fingerprint(self) -> str:
        figures = [(part.payer.code, part.unit, part.amount_php) for part in self.parts]
        return hashlib.sha256(repr((figures, self.billed_in)).encode()).hexdigest()


def preview(cost: ReserveCost, rules: Rules, today: date) -> Preview:
    stored, period, weights = StoredData(), cost.billing_period, Weights(())
    try:
        weights = weights_of(cost, stored, rules) if cost.amount_php else weights
        lacking = lacking_in(weights)
    except RuleError as error:
        lacking = [str(error)]
    parts = _parts(cost, weights, rules) if cost.amount_php and not lacking else []
    charges = {} if lacking else charges_of(cost, parts)
    blockers = _policy_blockers(cost, rules)
    if today <= period.end_date:
        blockers.append(f"The period runs until {wording.day(period.end_date)}. It can be issued after that.")
    blockers += [
        f"No participant has the transmission company's code, {part.payer.code}. An administrator adds it, "
        "or changes the code under Parameters."
        for part in parts
        if part.kind == PartyKind.TRANSMISSION and not part.payer.pk
    ]
    if not (lacking or charges):
        blockers.append("It changes nobody's share, so there is nothing to bill. Discard it.")
    remarks = [] if lacking else gaps_in_words(weights.gaps)
    billed_in = max(period, first_open_period() or period)
    while deadlines.payment_due(billed_in, rules).date <= today:  # Or it would be overdue when billed.
        billed_in = billed_in.plus(1)
    return Preview(parts, charges, lacking, blockers, remarks, sorted(stored.imports_used), billed_in)


def _parts(cost: ReserveCost, weights: Weights, rules: Rules) -> list[ReservePart]:
    codes = [payer_code(share, cost.billing_period, rules) for share in weights.shares]
    known = Participant.objects.in_bulk(set(codes), field_name="code")
    return [
        ReservePart(
            cost=cost,
            payer=known.get(code) or Participant(code=code),
            kind=share.kind,
            unit=share.party if share.kind == PartyKind.GENERATOR else "",
            weight=share.weight,
            metered_mwh=share.mwh,
            amount_php=amount,
        )
        for code, (share, amount) in zip(codes, weights.split(cost.amount_php), strict=True)
    ]


def _policy_blockers(cost: ReserveCost, rules: Rules) -> list[str]:
    if cost.corrects and not cost.amount_php:
        return []  # What was billed can be given back whatever has become of the policy.
    if effective_date(rules) is None:
        return ["Causer pays has no effective date, so nothing is billed under it."]
    days = sorted(map(trading_day, cost.cost_by_hour or ())) or days_of(cost.billing_period)
    if outside := next((day for day in days if not is_in_force(rules, day)), None):
        return [
            f"Causer pays is not in force on {wording.day(outside)}. Import the other days' cost by hour."
        ]
    return []

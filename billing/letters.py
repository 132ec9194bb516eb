"""Telling the claimant and each paying member of a schedule. None of them shows a cost."""

from collections import defaultdict
from datetime import datetime

from accounts.models import Participant
from billing import queries
from billing.models import Instalment, Schedule
from market.queries.rules import current_rules
from records import notices
from rulebook.periods import BillingPeriod


def announce(schedule: Schedule, earlier: Schedule | None, at: datetime) -> None:
    """A revision goes only to those whose lines it changes."""
    allocation, claim = schedule.allocation, schedule.allocation.claim
    revised = "Revised " if earlier else ""
    common = {
        "allocation": allocation,
        "claim": claim,
        "schedule": schedule,
        "queued_from": queries.queued_from(schedule),
        "rules": current_rules().on(BillingPeriod.parse(schedule.first_period).end_date),
    }
    periods = queries.by_period(queries.lines_of(schedule))
    if not earlier or (periods, schedule.provisional) != (
        queries.by_period(queries.lines_of(earlier)),
        earlier.provisional,
    ):
        notices.issue(
            "receipts",
            allocation,
            title=f"{revised}schedule of payments".capitalize() + f" for {claim}",
            to=claim.claimant,
            permission="billing.view_receipts",
            at=at,
            periods=periods,
            **common,
        )
    now, before = _by_member(schedule), _by_member(earlier)
    for member in sorted(now.keys() | before.keys(), key=lambda each: each.code):
        lines = now[member]
        if _terms(lines) != _terms(before[member]):
            notices.issue(
                "charges",
                allocation,
                title=f"{revised}notice of charges".capitalize() + f" for {claim}",
                to=member,
                permission="billing.view_charges",
                at=at,
                lines=lines,
                payers=list(dict.fromkeys(line.payer for line in lines)),
                total=queries.total_of(lines),
                **common,
            )


def _by_member(schedule: Schedule | None) -> defaultdict[Participant, list[Instalment]]:
    grouped = defaultdict(list)
    for line in queries.lines_of(schedule) if schedule else ():
        grouped[line.billed_to].append(line)
    return grouped


def _terms(lines: list[Instalment]) -> list[tuple[object, ...]]:
    return [(line.payer.share_id, line.payer.provisional, line.due_date, line.amount_php) for line in lines]

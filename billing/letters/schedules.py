"""Telling the claimant and each paying member of a schedule or a correcting note. None shows a cost."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

from accounts.models import Participant
from billing.models import Allocation, Schedule
from billing.queries import schedules
from market.queries.rules import current_rules
from records import audit, notices
from records.models import Notice
from rulebook.periods import BillingPeriod


@dataclass(frozen=True)
class Terms:
    """What the claimant and each member have been told."""

    periods: list[schedules.PeriodSum] = field(default_factory=list)
    by_member: dict[int, list[tuple[object, ...]]] = field(default_factory=dict)


def terms_of(schedule: Schedule | None) -> Terms:
    if schedule is None:
        return Terms()
    by_member = defaultdict(list)
    for member_id, *line in schedule.instalments.values_list(
        "billed_to", "payer__share", "due_date", "amount_php"
    ):
        by_member[member_id].append(tuple(line))
    return Terms(schedules.by_period(schedule.instalments.all()), dict(by_member))


def announce(allocation: Allocation, told: Terms, at: datetime) -> None:
    """A revision goes only to those whose amounts or dates it changes."""
    schedule, claim = allocation.schedule, allocation.claim
    assert schedule
    now, revised = terms_of(schedule), bool(told.periods)
    common = {
        "allocation": allocation,
        "claim": claim,
        "schedule": schedule,
        "revised": revised,
        "queued_from": schedules.queued_from(schedule),
        "rules": current_rules().on(BillingPeriod.parse(schedule.first_period).end_date),
    }

    def issue(kind: str, name: str, to: Participant, **context: object) -> None:
        name = allocation.label.lower() if allocation.corrects_id else name
        title = f"{'revised ' if revised else ''}{name}".capitalize() + f" for {claim}"
        context |= {**common, "corrected_notice": _corrected_notice(allocation, kind, to)}
        notices.issue(
            kind, allocation, title=title, to=to, permission=f"billing.view_{kind}", at=at, **context
        )

    if now.periods != told.periods:
        issue("receipts", "schedule of payments", claim.claimant, periods=now.periods)
    changed = [
        each
        for each in {*now.by_member, *told.by_member}
        if now.by_member.get(each) != told.by_member.get(each)
    ]
    lines = defaultdict(list)
    for line in schedules.lines_of(schedule).filter(billed_to__in=changed):
        lines[line.billed_to_id].append(line)
    for member in Participant.objects.filter(pk__in=changed):
        own = lines[member.pk]
        payers = list(dict.fromkeys(line.payer for line in own))
        issue("charges", "notice of charges", member, lines=own, payers=payers, total=schedules.total_of(own))


def _corrected_notice(allocation: Allocation, kind: str, to: Participant) -> Notice | None:
    if allocation.corrects is None:
        return None
    return Notice.objects.filter(
        kind=kind, recipient_code=to.code, **audit.key_of(allocation.corrects)
    ).first()

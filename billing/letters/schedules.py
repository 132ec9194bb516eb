"""Telling the claimant and each paying member of a schedule or a correcting note. None shows a cost."""

from collections import defaultdict
from collections.abc import Mapping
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

    def issue(kind: str, name: str, contexts: Mapping[Participant, Mapping[str, object]]) -> None:
        name = allocation.label.lower() if allocation.corrects_id else name
        title = f"{'revised ' if revised else ''}{name}".capitalize() + f" for {claim}"
        corrected = _corrected_notices(allocation, kind)
        letters = [
            (to, {**context, **common, "corrected_notice": corrected.get(to.code)})
            for to, context in contexts.items()
        ]
        notices.issue_each(kind, allocation, letters, title=title, permission=f"billing.view_{kind}", at=at)

    changed = [
        each
        for each in {*now.by_member, *told.by_member}
        if now.by_member.get(each) != told.by_member.get(each)
    ]
    charges = _charges(schedule, changed)  # Read first: from the first notice on, the counter is locked.
    if now.periods != told.periods:
        issue("receipts", "schedule of payments", {claim.claimant: {"periods": now.periods}})
    issue("charges", "notice of charges", charges)


def _charges(schedule: Schedule, member_ids: list[int]) -> dict[Participant, dict[str, object]]:
    billed = schedule.instalments.filter(billed_to__in=member_ids)
    payers = schedule.payers.filter(pk__in=billed.values("payer")).select_related("share__customer").in_bulk()
    lines = defaultdict(list)
    for line in billed:
        line.payer = payers[line.payer_id]
        lines[line.billed_to_id].append(line)
    return {
        member: {
            "lines": own,
            "payers": list(dict.fromkeys(line.payer for line in own)),
            "total": schedules.total_of(own),
        }
        for member in Participant.objects.filter(pk__in=member_ids)
        for own in [lines[member.pk]]
    }


def _corrected_notices(allocation: Allocation, kind: str) -> dict[str, Notice]:
    """The latest that each recipient was sent."""
    if allocation.corrects is None:
        return {}
    sent = Notice.objects.filter(kind=kind, **audit.key_of(allocation.corrects)).defer("html")
    return {notice.recipient_code: notice for notice in sent.order_by("issued_at", "pk")}

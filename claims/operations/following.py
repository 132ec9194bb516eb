"""Keeping open claims in step with new data, changed rules and the passing of days."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.dispatch import receiver
from django.urls import reverse

from accounts.models import User
from claims.models import OPEN_STATES, Claim
from claims.operations.assessing import reassess
from claims.operations.door import save_with_deadlines
from claims.queries.moves import Move, moves_between
from claims.queries.preview import preview
from claims.queries.reinstatable import reinstatable_claims
from market.models import DataImport, RuleChange
from market.queries.basis import Basis, current_basis
from market.queries.proposals import Consequence, Proposal
from market.signals import data_imported, data_withdrawn, rules_changed, rules_proposed
from records import audit, jobs
from records.models import Job
from records.notifications import Message, notify
from rulebook import wording
from rulebook.periods import INTERVAL, BillingPeriod, last_interval, manila_date

_FOLLOW_JOB = "claims.follow"
_TELL_JOB = "claims.tell_of_change"
_UNUSED_BY_CLAIMS = ("consumption", "period_totals", "costs", "outage_hours", "dispatch_report")


@receiver(rules_changed)
def _on_rules_changed(change: RuleChange | None = None, periods: list[str] | None = None, **_: Any) -> None:
    if change:
        jobs.enqueue(_TELL_JOB, change=change.pk)
    jobs.enqueue(_FOLLOW_JOB, **({"periods": periods} if periods else {}))


@receiver(rules_proposed)
def _on_rules_proposed(proposal: Proposal, by: User, at: datetime, **_: Any) -> list[Consequence]:
    return preview(proposal, by=by, at=at)


@receiver([data_imported, data_withdrawn])
def _on_data_imported(data_import: DataImport, **_: Any) -> None:
    if {"units", "capacity"} & {name for file in data_import.files.all() for name in file.layouts}:
        jobs.enqueue(_FOLLOW_JOB)
        return
    days = set(data_import.partitions.exclude(layout__in=_UNUSED_BY_CLAIMS).values_list("day", flat=True))
    # A day's last dispatch target is also an input to the next day's first interval.
    days |= {(last_interval(day) + INTERVAL).date() for day in days}
    if days:
        jobs.enqueue(_FOLLOW_JOB, periods=sorted({str(BillingPeriod.containing(day)) for day in days}))


@jobs.handler(_FOLLOW_JOB)
def _follow(job: Job, at: datetime) -> None:
    claims = Claim.objects.filter(state__in=OPEN_STATES)
    if "periods" in job.payload:
        claims = claims.filter(period__in=job.payload["periods"])
    for claim_id in _ids(claims):
        _bring_up_to_date(claim_id, at)


@jobs.handler(_TELL_JOB)
def _tell(job: Job, at: datetime) -> None:
    change = RuleChange.objects.get(pk=job.payload["change"])
    moves = moves_between(Basis.from_data(change.before), Basis.from_data(change.after), at=change.made_at)
    by_claim: dict[int, list[Move]] = defaultdict(list)
    for move in moves:
        if move.claim:
            by_claim[move.claim.pk].append(move)
    for claim_id, own in by_claim.items():
        summary = " ".join(move.summary for move in own)
        _record_once("claim.deadline_moved", claim_id, summary, change.summary, at, change=change.pk)
    _tell_companies([move for move in moves if not move.claim], change, at)
    basis = current_basis()
    for claim in reinstatable_claims(basis):
        assert claim.first_day
        assert claim.received_date
        deadline = basis.filing(claim.kind, claim.first_day)
        last_day = wording.day(deadline.date) + (", provisionally" if deadline.provisional else "")
        summary = (
            f"It was received on {wording.day(claim.received_date)}, "
            f"and the last day to file is now {last_day} ({deadline.clause})."
        )
        _record_once("claim.reinstatable", claim.pk, summary, "", at)


@transaction.atomic
def _record_once(action: str, claim_id: int, summary: str, reason: str, at: datetime, **mark: int) -> None:
    """Once for each `mark`, however often the job runs. A draft may have been discarded meanwhile."""
    claim = Claim.objects.select_for_update(no_key=True).filter(pk=claim_id).first()
    if claim and not audit.trail(claim).filter(action=action, details__contains=mark).exists():
        audit.record(action, claim, by=None, at=at, summary=summary, reason=reason, **mark)


def _tell_companies(moves: list[Move], change: RuleChange, at: datetime) -> None:
    """One message to each company, however many of its entitlements the change touched."""
    by_company: dict[int, list[Move]] = defaultdict(list)
    for move in moves:
        by_company[move.claimant.pk].append(move)
    for company_id, own in by_company.items():
        users = User.objects.filter(participant=company_id)
        message = Message(
            key=f"rule-change:{change.pk}:entitlements",
            title=f"The filing deadline changed for {wording.counted(len(own), 'unclaimed entitlement')}",
            body=" ".join(f"{move.category.label}, {move.period.label}: {move.summary}" for move in own),
            detail=change.summary,
            link=reverse("claims:entitlements"),
            permission="claims.file_claim",
        )
        notify([user for user in users if user.has_perm(message.permission)], message, at=at)


def watch_deadlines(*, at: datetime) -> None:
    """Starts the decision clock where the documents period has ended, and escalates what is overdue."""
    passed = Claim.objects.filter(state__in=OPEN_STATES, next_due_date__lt=manila_date(at))
    for claim_id in _ids(
        passed.filter(Q(escalated_due_date=None) | ~Q(escalated_due_date=F("next_due_date")))
    ):
        _bring_up_to_date(claim_id, at)


def _ids(claims: QuerySet[Claim]) -> Iterator[int]:
    return iter(claims.order_by("pk").values_list("pk", flat=True))


@transaction.atomic
def _bring_up_to_date(claim_id: int, at: datetime) -> None:
    """Never changes the claim's state: nothing is decided by lapse of time."""
    claim = Claim.objects.select_for_update(no_key=True).get(pk=claim_id)
    if not claim.is_open:
        return
    save_with_deadlines(claim, at)
    reassess(claim, at)
    due_date = claim.decision_due_date
    if due_date and due_date < manila_date(at) and claim.escalated_due_date != due_date:
        claim.escalated_due_date = due_date
        claim.save()
        summary = f"The decision was due on {wording.day(due_date)} (BSM 10.2.4)."
        audit.record("claim.escalated", claim, by=None, at=at, summary=summary)

"""Keeping open claims in step with new data, changed rules and the passing of days."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.dispatch import receiver

from claims.models import OPEN_STATES, Claim
from claims.operations.assessing import reassess
from claims.operations.door import save_with_deadlines
from market.models import DataImport
from market.signals import data_imported, rules_changed
from records import audit, jobs
from records.models import Job
from rulebook import wording
from rulebook.periods import INTERVAL, BillingPeriod, last_interval, manila_date

_FOLLOW_JOB = "claims.follow"
_UNUSED_BY_CLAIMS = ("consumption", "period_totals", "costs", "outage_hours", "dispatch_report")


@receiver(rules_changed)
def _on_rules_changed(**_: Any) -> None:
    jobs.enqueue(_FOLLOW_JOB)


@receiver(data_imported)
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

"""Turning decisions into instalment schedules, one claimant's queue at a time (BSM 10.4.3, 10.4.4)."""

import hashlib
from datetime import datetime
from typing import Any

from django.db import transaction
from django.dispatch import receiver

from accounts.models import Participant
from accounts.operations import participants_for
from billing import letters
from billing.models import Allocation, Instalment, Payer
from billing.operations.sharing import share_out
from claims.models import Decision
from claims.signals import decided
from market.models import DataImport
from market.queries.rules import current_rules, memberships
from market.queries.totals import period_totals
from market.signals import data_imported, rules_changed
from records import audit, jobs
from records.models import Job
from rulebook.instalments import Award, Plan, plan_awards
from rulebook.periods import manila_date

_SCHEDULE_JOB = "billing.schedule"
_BILLING_LAYOUTS = {"consumption", "period_totals", "memberships"}


@receiver(decided)
def _on_decided(decision: Decision, **_: Any) -> None:
    if decision.change_php:
        claim = decision.claim
        Allocation.objects.create(decision=decision, claim=claim, amount_php=decision.change_php)
        jobs.enqueue(_SCHEDULE_JOB, claim__claimant=claim.claimant_id, claim__category=claim.category)


@receiver(data_imported)
def _on_data_imported(data_import: DataImport, **_: Any) -> None:
    if any(_BILLING_LAYOUTS.intersection(file.layouts) for file in data_import.files.all()):
        jobs.enqueue(_SCHEDULE_JOB)


@receiver(rules_changed)
def _on_rules_changed(**_: Any) -> None:
    jobs.enqueue(_SCHEDULE_JOB)


@jobs.handler(_SCHEDULE_JOB)
def _schedule(job: Job, at: datetime) -> None:
    queues = Allocation.objects.filter(**job.payload).order_by("claim__claimant", "claim__category")
    for claimant_id, category in queues.values_list("claim__claimant", "claim__category").distinct():
        plan_queue(claimant_id=claimant_id, category=category, at=at)


@transaction.atomic
def plan_queue(*, claimant_id: int, category: str, at: datetime) -> None:
    """Plans the whole queue afresh. Only a schedule that comes out differently gets a new version."""
    Participant.objects.select_for_update(no_key=True).get(pk=claimant_id)
    rules, members = current_rules(), memberships()
    queue = Allocation.objects.filter(claim__claimant=claimant_id, claim__category=category)
    awards = {}
    for allocation in queue.select_related("decision", "claim__claimant", "schedule"):
        if not allocation.shared_at:
            share_out(allocation, rules, members, at)
        if allocation.shared_at:
            awards[_award(allocation)] = allocation
    for plan in plan_awards(awards, period_totals(), members, rules):
        _keep(awards[plan.award], plan, at)


def _award(allocation: Allocation) -> Award:
    claim, approved_date = allocation.claim, manila_date(allocation.decision.made_at)
    shares = dict(allocation.shares.values_list("customer__code", "amount_php"))
    return Award(claim.claimant.code, claim.kind, claim.billing_period, approved_date, shares)


def _keep(allocation: Allocation, plan: Plan, at: datetime) -> None:
    # A newer stand-in total that changes no line is not worth a round of notices.
    basis = [
        (each.customer, each.lines, None if each.total.provisional else each.total) for each in plan.customers
    ]
    fingerprint, earlier = hashlib.sha256(repr(basis).encode()).hexdigest(), allocation.schedule
    if earlier and earlier.fingerprint == fingerprint:
        return
    schedule = allocation.schedule = allocation.schedules.create(
        version=earlier.version + 1 if earlier else 1,
        first_period=str(plan.first_period),
        last_period=str(plan.last_period),
        provisional=plan.provisional,
        fingerprint=fingerprint,
        made_at=at,
    )
    allocation.save()
    shares = {share.customer.code: share for share in allocation.shares.select_related("customer")}
    payers = Payer.objects.bulk_create(
        Payer(
            schedule=schedule,
            share=shares[each.customer],
            total_mwh=each.total.mwh,
            total_period=str(each.total.period or ""),
            provisional=each.total.provisional,
            payments=each.payments,
        )
        for each in plan.customers
    )
    members = participants_for(line.billed_to for each in plan.customers for line in each.lines)
    Instalment.objects.bulk_create(
        Instalment(
            payer=payer,
            number=line.number,
            period=str(line.period),
            due_date=line.due_date,
            billed_to=members[line.billed_to],
            amount_php=line.amount,
        )
        for payer, each in zip(payers, plan.customers, strict=True)
        for line in each.lines
    )
    audit.record("schedule.made", allocation, by=None, at=at, version=schedule.version)
    letters.announce(schedule, earlier, at)

"""Keeping instalment schedules up to date, one claimant's queue at a time (BSM 10.4.3 to 10.4.6)."""

import hashlib
from datetime import datetime
from functools import cache
from typing import Any

from django.db import transaction
from django.db.models import F, Q
from django.dispatch import receiver

from accounts.operations import participants_for
from billing.letters import schedules as letters
from billing.models import Allocation, Instalment, Payer, Schedule
from billing.operations.posting import lock_billing
from billing.operations.sharing import share_out
from billing.queries.planning import Planner, award_of
from billing.queries.schedules import SCHEDULE_JOB, unbilled
from market.models import DataImport
from market.signals import data_imported, data_withdrawn, memberships_changed, rules_changed
from records import audit, jobs
from records.bulk import copy_rows
from records.models import Job
from records.turns import turn
from rulebook import deadlines
from rulebook.categories import Category
from rulebook.charges import ChargeKind
from rulebook.instalments import Plan
from rulebook.periods import BillingPeriod

BILLING_LAYOUTS = {"consumption", "period_totals", "memberships"}
_POOL_LAYOUTS = {"quantities", "prices", "capacity"}  # A must-run part may be waiting for these.
_PLANNING = (1, 2)
_UNFINISHED = Q(schedule=None) | Q(billed_through__lt=F("schedule__last_period"))


def replan_later(**allocations: object) -> None:
    """Asks a worker to plan the queues of the allocations that match, or every queue."""
    if Allocation.objects.filter(_UNFINISHED, **allocations).exists():
        jobs.enqueue(SCHEDULE_JOB, **allocations)


@receiver([data_imported, data_withdrawn])
def _on_data_changed(data_import: DataImport, **_: Any) -> None:
    layouts = {layout for file in data_import.files.all() for layout in file.layouts}
    if layouts & BILLING_LAYOUTS:
        replan_later()
    elif layouts & _POOL_LAYOUTS:
        replan_later(claim__category=Category.OUT_OF_MERIT.value, shared_at=None)


@receiver([rules_changed, memberships_changed])
def _on_rules_or_members_changed(**_: Any) -> None:
    replan_later()


@jobs.handler(SCHEDULE_JOB)
def _schedule(job: Job, at: datetime) -> None:
    """A queue at a time, because its notices hold the counter that every filing needs too."""
    unfinished = Allocation.objects.filter(_UNFINISHED, **job.payload)
    owners = ("claim__claimant", "claim__category")
    # The data is read within the turn, so a worker with older data cannot undo the plans of one with newer.
    with turn(_PLANNING):
        planner, queues = Planner(), list(unfinished.order_by(*owners).values_list(*owners).distinct())
        for done, (claimant_id, category) in enumerate(queues):
            jobs.report_progress(job, done, len(queues))
            plan = _plan_queue if category in list(Category) else _readdress_charges
            with transaction.atomic():
                lock_billing()
                plan(claimant_id, category, planner, at)


def _readdress_charges(payee_id: int, kind: str, planner: Planner, at: datetime) -> None:
    """A charge that is not a claim keeps its period and its amounts."""
    found = Allocation.objects.filter(claim__claimant=payee_id, claim__category=kind, billed_through="")
    for charge in found.select_related("claim", "schedule"):
        _readdress(charge, planner, at)


def _plan_queue(claimant_id: int, category: str, planner: Planner, at: datetime) -> None:
    found = Allocation.objects.filter(claim__claimant=claimant_id, claim__category=category)
    queue = list(found.select_related("claim__claimant", "schedule"))
    for allocation in queue:
        if not allocation.shared_at:
            share_out(allocation, planner.rules, planner.memberships, at)
    for waiting, plan in planner.charges(queue):
        assert waiting
        _keep(waiting, plan, at)
    for allocation in queue:
        if allocation.schedule and allocation.billed_through >= allocation.schedule.last_period:
            continue
        if allocation.is_credit and allocation.shared_at:
            earlier = allocation.claim.allocations.filter(pk__lt=allocation.pk)
            _keep(allocation, planner.credit(award_of(allocation), earlier, allocation), at)
        if allocation.schedule:
            _readdress(allocation, planner, at)


def _keep(allocation: Allocation, plan: Plan, at: datetime) -> None:
    earlier = allocation.schedule
    if earlier and earlier.fingerprint == _fingerprint(plan):
        return
    told = letters.terms_of(earlier)
    store_plan(allocation, plan, at)
    letters.announce(allocation, told, at)


def _fingerprint(plan: Plan) -> str:
    # A newer stand-in total that changes no line is not worth a new version.
    basis = [
        (
            each.customer,
            [(line.period, line.amount) for line in each.lines],
            each.total.provisional or each.total,
        )
        for each in plan.customers
    ]
    return hashlib.sha256(repr(basis).encode()).hexdigest()


def store_plan(allocation: Allocation, plan: Plan, at: datetime) -> None:
    """Makes the plan the allocation's current schedule."""
    schedule = allocation.schedule = allocation.schedules.create(
        version=allocation.schedule.version + 1 if allocation.schedule else 1,
        first_period=str(plan.first_period),
        last_period=str(plan.last_period),
        provisional=plan.provisional,
        fingerprint=_fingerprint(plan),
        made_at=at,
    )
    allocation.revision += 1
    allocation.save()
    _store_payers(schedule, plan)
    _store_instalments(schedule, plan)
    audit.record("schedule.made", allocation, by=None, at=at, version=schedule.version)


def _store_payers(schedule: Schedule, plan: Plan) -> None:
    shares = dict(schedule.allocation.shares.values_list("customer__code", "pk"))
    columns = ("schedule_id", "share_id", "payments", "total_mwh", "provisional", "total_period")
    rows = (
        (
            schedule.pk,
            shares[each.customer],
            each.payments,
            total.mwh,
            total.provisional,
            str(total.period or ""),
        )
        for each in plan.customers
        for total in [each.total]
    )
    copy_rows(Payer, columns, rows)


def _store_instalments(schedule: Schedule, plan: Plan) -> None:
    payers = dict(schedule.payers.values_list("share__customer__code", "pk"))
    lines = [(payers[each.customer], line) for each in plan.customers for line in each.lines]
    members = participants_for(line.billed_to for _, line in lines)
    columns = ("schedule_id", "payer_id", "number", "period", "due_date", "billed_to_id", "amount_php")
    rows = (
        (
            schedule.pk,
            payer,
            line.number,
            str(line.period),
            line.due_date,
            members[line.billed_to].pk,
            line.amount,
        )
        for payer, line in lines
    )
    copy_rows(Instalment, columns, rows)


def _readdress(allocation: Allocation, planner: Planner, at: datetime) -> None:
    """Lines not yet billed follow a customer's switch and a moved due date."""
    period_of = cache(BillingPeriod.parse)
    due_date = cache(lambda period: deadlines.payment_due(period_of(period), planner.rules).date)
    lines = unbilled().filter(schedule=allocation.schedule)
    fields = ("pk", "payer__share__customer__code", "period", "billed_to__code", "due_date")
    kind, moved = allocation.claim.kind, {}
    follows = not isinstance(kind, ChargeKind) or kind.follows_switches
    for pk, customer, period, *address in lines.values_list(*fields):
        member = planner.memberships.member_on(customer, period_of(period).end_date) if follows else customer
        wanted = (member, due_date(period))
        if wanted != tuple(address):
            moved[pk] = wanted
    if not moved:
        return
    told, members = (
        letters.terms_of(allocation.schedule),
        participants_for(code for code, _ in moved.values()),
    )
    changed = [Instalment(pk=pk, billed_to=members[code], due_date=due) for pk, (code, due) in moved.items()]
    Instalment.objects.bulk_update(changed, ["billed_to", "due_date"], batch_size=500)
    allocation.revision += 1
    allocation.save()
    audit.record("schedule.readdressed", allocation, by=None, at=at, lines=len(moved))
    if allocation.claim.is_claim:  # Of any other charge, the statement is the first notice.
        letters.announce(allocation, told, at)

"""One person prepares a period's run and another issues it."""

from datetime import datetime
from decimal import Decimal

from django.db import connection, transaction
from django.db.models import Count, Sum
from django.shortcuts import get_object_or_404

from accounts.access import require
from accounts.models import User
from billing.letters import statements
from billing.models import Account, Allocation, ApprovedClaim, Entry, Run
from billing.operations.posting import Book, Transfer, lock_billing, post
from billing.operations.scheduling import replan_later
from billing.operations.settling import settle_all_in_funds
from billing.queries import balances, runs
from billing.queries.planning import first_open_period
from market.queries.rules import current_rules
from records import audit, numbering
from records.refusal import Refusal
from rulebook import deadlines
from rulebook.periods import BillingPeriod, manila_date

_COPY_LINES = """
    INSERT INTO billing_line (run_id, instalment_id, member_id, claim_id, owed, due_date, amount_php)
    SELECT %(run)s, instalment.id, instalment.billed_to_id, allocation.claim_id, %(owed)s,
           instalment.due_date, instalment.amount_php
    FROM billing_allocation allocation
    JOIN billing_instalment instalment ON instalment.schedule_id = allocation.schedule_id
    WHERE allocation.id = ANY(%(allocations)s) AND instalment.period BETWEEN %(first)s AND %(last)s
"""

# The number of lines and their sum, by member and claim.
Billed = dict[tuple[int, int], tuple[int, Decimal]]


@transaction.atomic
def prepare_run(*, period: BillingPeriod, kind: Run.Kind, by: User, at: datetime) -> Run:
    """Notes what the run holds now. Preparing it again takes in what has changed since."""
    require(by, "billing.prepare_run")
    lock_billing()
    if kind not in (Run.Kind.PRELIMINARY, Run.Kind.FINAL):
        raise Refusal("wrong_statement", "Choose the preliminary or the final statement.")
    if issued := Run.objects.filter(period=str(period), kind=kind).exclude(issued_at=None).first():
        raise _already_issued(issued)
    if (open_from := first_open_period()) and period < open_from:
        raise Refusal(
            "period_closed", f"Billing has reached {open_from.plus(-1).label}. Choose a later period."
        )
    if runs.planning_failed():
        replan_later()
    totals = runs.lines_due(period).aggregate(line_count=Count("pk"), total_php=Sum("amount_php", default=0))
    contents = {"prepared_by": by, "prepared_at": at, "revisions": runs.revisions(period), **totals}
    run, _ = Run.objects.update_or_create(period=str(period), kind=kind, defaults=contents)
    audit.record("run.prepared", run, by=by, at=at, lines=run.line_count, total=run.total_php)
    return run


def _already_issued(run: Run) -> Refusal:
    return Refusal("already_issued", f"This run was issued as {run.number}. A run is issued only once.")


@transaction.atomic
def discard_run(*, run_id: int, by: User, at: datetime) -> None:
    require(by, "billing.prepare_run")
    lock_billing()
    run = get_object_or_404(Run, pk=run_id)
    if run.issued_at:
        raise _already_issued(run)
    audit.record("run.discarded", run, by=by, at=at)
    run.delete()


@transaction.atomic
def issue_run(*, run_id: int, prepared_at: datetime | None = None, by: User, at: datetime) -> Run:
    """`prepared_at` names the preparation that the issuer checked, if they came from its page."""
    require(by, "billing.issue_run")
    lock_billing()
    run = get_object_or_404(Run, pk=run_id)
    period = run.billing_period
    if run.issued_at:
        raise _already_issued(run)
    if run.prepared_by == by:
        raise Refusal("same_person", "You prepared this run, so another person must issue it.")
    if blockers := runs.blockers(period, manila_date(at)):
        raise Refusal("run_blocked", " ".join(blockers))
    if runs.is_out_of_date(run):
        raise Refusal(
            "run_changed", "Its schedules have changed since it was prepared. Have it prepared again."
        )
    if prepared_at not in (None, run.prepared_at):
        raise Refusal("run_changed", "It was prepared again while you were checking it. Check it once more.")
    if not run.line_count:
        raise Refusal("nothing_to_bill", f"No instalment falls in {period.label}.")
    return number_and_bill(run, deadlines.payment_due(period, current_rules()), by=by, at=at)


def number_and_bill(run: Run, due: deadlines.Deadline, *, by: User, at: datetime) -> Run:
    """Issues a run that has passed its checks. The caller holds the lock."""
    run.number, run.issued_by, run.issued_at = numbering.next_reference("BR", at), by, at
    run.due_date, run.due_hour = due.date, due.hour
    run.save()
    brought_forward = statements.BroughtForward(balances.member_balances(), balances.claimant_balances())
    billed = bill(run, [int(pk) for pk in run.revisions], first_period=run.period, at=at)
    if run.is_owed:
        settle_all_in_funds(run, at)
    statements.issue_all(run, billed, brought_forward, at)
    audit.record(
        "run.issued", run, by=by, at=at, number=run.number, lines=run.line_count, total=run.total_php
    )
    return run


def bill(run: Run, allocation_ids: list[int], *, first_period: str, at: datetime) -> Billed:
    """Copies the allocations' instalments up to the run's period into it, and posts them if owed."""
    span = {"first": first_period, "last": run.period}
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH copied AS ({_COPY_LINES} RETURNING member_id, claim_id, amount_php) "  # noqa: S608 - no input.
            "SELECT member_id, claim_id, count(*), sum(amount_php) FROM copied GROUP BY 1, 2",
            {"run": run.pk, "owed": run.is_owed, "allocations": allocation_ids, **span},
        )
        rows = sorted(cursor.fetchall())
    billed = {(member, claim): (count, total) for member, claim, count, total in rows}
    if run.is_owed:
        Allocation.objects.filter(pk__in=allocation_ids).update(billed_through=run.period)
        _post(run, billed, at)
    return billed


def _post(run: Run, billed: Billed, at: datetime) -> None:
    claims = ApprovedClaim.objects.filter(pk__in={claim for _, claim in billed})
    unbilled = {pk: Book(Account.UNBILLED, party, pk) for pk, party in claims.values_list("pk", "claimant")}
    transfers = (
        Transfer(Book(Account.RECEIVABLE, member, claim), unbilled[claim], total)
        for (member, claim), (_, total) in billed.items()
    )
    post(Entry.Kind.BILLING, run, transfers, description=f"{run}, {run.number}", on=manila_date(at), at=at)

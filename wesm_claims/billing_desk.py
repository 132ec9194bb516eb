"""Billing's part of the desk: the next thing to do with runs, with money held and with money owed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.urls import reverse

from accounts.models import User
from billing.models import Allocation, Run
from billing.queries import accounts, balances, runs
from billing.queries.balances import ZERO
from billing.queries.planning import first_open_period
from rulebook import wording
from rulebook.wording import counted, pesos

_NAMED = 3


@dataclass(frozen=True)
class Step:
    """`remarks` say what stands in its way, or whom it concerns."""

    text: str
    action: str
    address: str
    remarks: tuple[str, ...] = ()
    badge: str = ""


def billing_steps(user: User, today: date) -> list[Step]:
    steps: list[Step] = []
    if user.has_perm("billing.issue_run"):
        steps += _prepared_runs(user, today)
    if user.has_perm("billing.prepare_run"):
        steps += [*_period_to_bill(today), *_unscheduled()]
    if user.has_perm("billing.pay_out"):
        steps += _money_held()
    if user.has_perm("billing.record_payment"):
        steps += _arrears(today)
    return steps


def _prepared_runs(user: User, today: date) -> Iterator[Step]:
    """One whose period has since been billed can never be issued, so it waits for nobody."""
    waiting = Run.objects.filter(issued_at=None, period__gte=str(first_open_period() or ""))
    for run in waiting.select_related("prepared_by").order_by("period", "pk"):
        blockers = runs.blockers(run.billing_period, today)
        if runs.is_out_of_date(run):
            blockers.append("Its schedules have changed, so it must be prepared again.")
        elif not run.line_count:
            blockers.append("No instalment falls in this period.")
        own = run.prepared_by == user
        text = f"{run} awaits issue: {pesos(run.total_php)} in {counted(run.line_count, 'line')}. " + (
            "You prepared it, so another person must issue it." if own else f"Prepared by {run.prepared_by}."
        )
        action = "See the run" if own or blockers else "Check and issue"
        address = reverse("billing:run", args=[run.pk])
        yield Step(text, action, address, tuple(blockers), "Blocked" if blockers else "")


def _period_to_bill(today: date) -> Iterator[Step]:
    period, address = runs.next_period_to_bill(), reverse("billing:runs")
    if period is None or Run.objects.filter(period=str(period), kind=Run.Kind.FINAL).exists():
        return
    total = pesos(sum((each.amount_php for each in runs.to_bill(period)), ZERO))
    if today <= period.end_date:
        text = (
            f"Next to bill is {period.label}, once it ends on {wording.day(period.end_date)}: {total} so far."
        )
        yield Step(text, "See the forecast", reverse("billing:forecast"))
    else:
        blockers = tuple(runs.blockers(period, today))
        text = f"{period.label} has ended and is to be billed: {total}."
        yield Step(text, "Prepare the run", address, blockers, "Blocked" if blockers else "")


def _unscheduled() -> Iterator[Step]:
    stuck = Allocation.objects.filter(schedule=None).exclude(waiting_for="")
    if count := stuck.count():
        why = tuple(f"{each.claim}: {each.waiting_for}" for each in stuck.select_related("claim")[:_NAMED])
        text = f"{counted(count, 'approved amount')} cannot be shared among customers yet."
        yield Step(text, "See schedules", reverse("admin:billing_allocation_changelist"), why, "Blocked")


def _money_held() -> Iterator[Step]:
    """A claimant's claims are set off against each other, as a payout does."""
    net = [sum(own.values(), ZERO) for own in balances.payable().values()]
    if to_pay := [amount for amount in net if amount > 0]:
        text = f"{pesos(sum(to_pay, ZERO))} is collected and held for {counted(len(to_pay), 'claimant')}."
        yield Step(text, "Pay out", reverse("billing:payouts"))
    if to_recover := [-amount for amount in net if amount < 0]:
        claimants = counted(len(to_recover), "claimant")
        text = f"{pesos(sum(to_recover, ZERO))} is to be recovered from {claimants}."
        yield Step(text, "See payouts", reverse("billing:payouts"))


def _arrears(today: date) -> Iterator[Step]:
    if late := [each for each in accounts.ageing(today) if each.overdue > 0]:
        total = sum((each.overdue for each in late), ZERO)
        most = "; ".join(f"{each.member}, {pesos(each.overdue)}" for each in late[:_NAMED])
        text = f"{pesos(total)} is overdue from {counted(len(late), 'member')}."
        remark = f"The largest: {most}." if len(late) > _NAMED else f"{most}."
        yield Step(text, "See the ageing", reverse("billing:balances"), (remark,), "Overdue")

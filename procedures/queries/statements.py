"""Each period's timetable beside what really happened, and where a correction would go."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Max, Min, Q, Sum

from accounts.models import Participant
from billing.models import Collection, Payout, Run, Statement
from billing.queries.planning import first_open_period
from billing.queries.runs import lines_due
from market.models import StatementIssue
from market.queries.month import STEPS
from market.queries.rules import final_issued_date
from rulebook import deadlines, statements, wording
from rulebook.deadlines import Deadline
from rulebook.errors import NoRuleInForce
from rulebook.periods import BillingPeriod, manila_date
from rulebook.rules import Rules
from rulebook.statements import Route

_RUN_STEPS: dict[str, str] = {
    Run.Kind.PRELIMINARY: "preliminary_statement",
    Run.Kind.FINAL: "final_statement",
}
_STANDING = Q(amount_php__gt=0, payment__reversal=None)


def final_is_issued(period: BillingPeriod) -> bool:
    """A date that staff recorded counts only if no run is still to come, since one could take the line."""
    open_from = first_open_period()
    if open_from and period < open_from:
        return True
    return final_issued_date(period) is not None and not lines_due(period).exists()


def route_now(period: BillingPeriod, received_date: date | None, rules: Rules, told: str = "") -> Route:
    return statements.route(
        period, received_date, rules, final_issued=final_is_issued(period), told=Route(told) if told else None
    )


def preliminary_date(period: BillingPeriod, rules: Rules) -> date:
    """The first day on which a member can have had one. The timetable stands in for an unknown date."""
    run = Run.objects.filter(period=str(period), kind=Run.Kind.PRELIMINARY).first()
    issue = StatementIssue.objects.filter(period=str(period)).first()
    known = [
        manila_date(run.issued_at) if run and run.issued_at else None,
        issue.preliminary_date if issue else None,
    ]
    return min(filter(None, known), default=deadlines.preliminary_statement(period, rules).date)


@dataclass
class Milestone:
    title: str
    planned: Deadline
    actual_date: date | None = None
    remark: str = ""

    @property
    def days_late(self) -> int:
        return max((self.actual_date - self.planned.date).days, 0) if self.actual_date else 0


@dataclass(frozen=True)
class Timetable:
    period: BillingPeriod
    steps: dict[str, Milestone]
    revised: list[Run]


def timetables(periods: Sequence[BillingPeriod], member: Participant | None, rules: Rules) -> list[Timetable]:
    """A member sees only its own payments, payouts and revised statements. Staff see the market's."""
    tables: dict[str, Timetable] = {}
    for period in periods:
        try:
            planned = deadlines.timetable(period, rules)
        except NoRuleInForce:
            continue
        steps = {name: Milestone(STEPS[name], deadline) for name, deadline in planned.items()}
        tables[str(period)] = Timetable(period, steps, [])
    runs = list(Run.objects.filter(period__in=tables).exclude(issued_at=None).order_by("pk"))
    own = Statement.objects.filter(run__in=runs, party=member)
    sent = {(each.run_id, each.side): each.total_php for each in own} if member else {}
    for run in runs:
        assert run.issued_at
        if name := _RUN_STEPS.get(run.kind):
            step = tables[run.period].steps[name]
            step.actual_date = manila_date(run.issued_at)
            step.remark = f"Run {run.number}"
        elif run.kind == Run.Kind.REVISED and (not member or any(run.pk == pk for pk, _ in sent)):
            tables[run.period].revised.append(run)
    for issue in StatementIssue.objects.filter(period__in=tables):
        for name, day in zip(_RUN_STEPS.values(), (issue.preliminary_date, issue.final_date), strict=True):
            step = tables[issue.period].steps[name]
            if day and step.actual_date and step.actual_date != day:
                step.remark += f" was issued on {wording.day(step.actual_date)}"
            step.actual_date = day or step.actual_date
    finals = [run for run in runs if run.kind == Run.Kind.FINAL]
    billed = {run: sent.get((run.pk, Statement.Side.MEMBER)) if member else run.total_php for run in finals}
    _add_payments(tables, {run: total for run, total in billed.items() if total}, member)
    _add_payouts(tables, finals, member)
    return list(tables.values())


def _add_payments(
    tables: dict[str, Timetable], billed: dict[Run, Decimal], member: Participant | None
) -> None:
    """The actual date is that on which the last of the final run's lines was settled."""
    found = Collection.objects.filter(line__run__in=billed, **({"line__member": member} if member else {}))
    sums = found.values_list("line__run").annotate(
        Sum("amount_php"), last=Max("collected_date", filter=_STANDING)
    )
    collected = {run_id: (total, last) for run_id, total, last in sums}
    for run, total in billed.items():
        step, (paid, last_date) = tables[run.period].steps["payment_due"], collected.get(run.pk, (0, None))
        if paid == total:
            step.actual_date, step.remark = last_date, "Settled in full"
        else:
            step.remark = f"{wording.pesos(total - paid)} is unpaid"


def _add_payouts(tables: dict[str, Timetable], finals: list[Run], member: Participant | None) -> None:
    """Payouts are not made by period. A run's is the first after money was collected on it for that payee."""
    found = Collection.objects.filter(_STANDING, line__run__in=finals)
    found = found.filter(line__claim__claimant=member) if member else found
    firsts = list(
        found.values_list("line__run__period", "line__claim__claimant").annotate(Min("collected_date"))
    )
    since = min((day for *_, day in firsts), default=date.max)
    payouts = Payout.objects.filter(claimant__in={payee for _, payee, _ in firsts}, payout_date__gt=since)
    paid = defaultdict(list)
    for payee, day in payouts.filter(amount_php__gt=0).values_list("claimant", "payout_date"):
        paid[payee].append(day)
    for period, payee, collected_date in firsts:
        step = tables[period].steps["payout"]
        if later := [day for day in paid[payee] if day > collected_date]:
            step.actual_date, step.remark = min(*later, step.actual_date or date.max), "First payout"

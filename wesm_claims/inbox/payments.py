"""The periods for which members have something to pay, as the books stand."""

from datetime import date
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum

from accounts.models import Participant
from billing.models import Collection, Line, Run
from billing.queries.balances import ZERO, sums
from billing.queries.schedules import unbilled


class Payable(NamedTuple):
    member_id: int
    period: str
    due_date: date
    billed: bool


def of_member(member: Participant, today: date) -> list[Payable]:
    """All that it has not settled, and what is still to be billed. Only a billed amount can be overdue."""
    coming = unbilled().filter(billed_to=member, due_date__gte=today).order_by()
    totals = coming.values_list("billed_to", "period", "due_date").annotate(total=Sum("amount_php"))
    return [
        *_unsettled(Line.objects.filter(member=member)),
        *(Payable(member_id, period, day, False) for member_id, period, day, total in totals if total > 0),
    ]


def falling_due(first: date, last: date) -> list[Payable]:
    """Billed and not settled. It is asked for all day long, so the lines of other runs are not read."""
    runs = Run.objects.filter(Q(due_date__range=(first, last)) | Q(kind=Run.Kind.OPENING))
    return _unsettled(Line.objects.filter(run__in=runs, due_date__range=(first, last)))


def _unsettled(lines: QuerySet[Line]) -> list[Payable]:
    owed = lines.filter(owed=True).order_by()
    by = ("member", "instalment__period", "due_date")
    collected = sums(Collection.objects.filter(line__in=owed), *(f"line__{name}" for name in by))
    # A revised statement gives its period a second due date. The earliest with anything open is named.
    earliest: dict[tuple[int, str], date] = {}
    for (member_id, period, due_date), total in sorted(sums(owed, *by).items()):
        if total > collected.get((member_id, period, due_date), ZERO):
            earliest.setdefault((member_id, period), due_date)
    return [Payable(member_id, period, due_date, True) for (member_id, period), due_date in earliest.items()]

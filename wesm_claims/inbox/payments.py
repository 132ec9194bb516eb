"""The periods for which members have something to pay, as the books stand."""

from datetime import date
from typing import NamedTuple

from django.db.models import Min, Q, QuerySet, Sum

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
    collected = sums(Collection.objects.filter(line__in=owed), "line__member", "line__instalment__period")
    billed = owed.values_list("member", "instalment__period").annotate(Min("due_date"), Sum("amount_php"))
    return [
        Payable(member_id, period, due_date, True)
        for member_id, period, due_date, total in billed
        if total > collected.get((member_id, period), ZERO)
    ]

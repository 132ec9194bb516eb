"""What a company must do next, soonest first."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import OuterRef, QuerySet, Subquery

from accounts.models import User
from claims.models import OPEN_STATES, Claim, State
from claims.models.correspondence import Question
from claims.models.entitlements import UnclaimedDay
from claims.queries.correspondence import unanswered
from claims.queries.entitlements import OpenEntitlement
from claims.queries.progress import ChecklistLine
from market.queries.basis import Basis, current_basis
from rulebook import deadlines
from rulebook.deadlines import Deadline
from rulebook.periods import manila_date
from rulebook.rules import Rules

RUNNING_OUT = timedelta(days=45)


@dataclass(frozen=True)
class Task:
    """A reviewer's question has a date, if any, but no `deadline` that the rules count."""

    kind: str
    due_date: date | None
    deadline: Deadline | None = None
    claim: Claim | None = None
    entitlement: OpenEntitlement | None = None
    question: Question | None = None
    details: Sequence[str] = ()


def to_do(
    user: User, entitlements: Sequence[OpenEntitlement], at: datetime, most: int | None = None
) -> list[Task]:
    """`entitlements` are those of the user's company. With `most`, only that many of the soonest."""
    claims, basis, today = Claim.objects.visible_to(user), current_basis(), manila_date(at)
    questions = (
        Task("question", each.due_date, claim=each.claim, question=each) for each in unanswered(claims)[:most]
    )
    tasks = [
        *_filing(claims, entitlements, basis, today),
        *_documents(claims, basis.rules, today, most),
        *questions,
    ]
    # A draft that is out of time cannot be rescued, so it must not stand above what can.
    return sorted(tasks, key=lambda task: (task.kind == "late_draft", task.due_date or date.max))[:most]


def _filing(
    claims: QuerySet[Claim], entitlements: Sequence[OpenEntitlement], basis: Basis, today: date
) -> Iterator[Task]:
    unstarted = {(each.period, each.category): each for each in entitlements}
    days = UnclaimedDay.objects.filter(
        **{name: OuterRef(name) for name in ("claimant", "period", "category")}
    )
    last_day = Subquery(days.order_by("-trading_day").values("trading_day")[:1])
    for draft in claims.filter(state=State.DRAFT).annotate(last_day=last_day).order_by("pk"):
        if found := unstarted.pop((draft.billing_period, draft.kind), None):
            yield Task("draft", found.deadline.date, found.deadline, draft, found)
        elif draft.last_day:
            passed = basis.filing(draft.kind, draft.last_day)
            yield Task("late_draft", passed.date, passed, draft)
        else:
            yield Task("draft", None, claim=draft)
    for each in unstarted.values():
        if each.deadline.date <= today + RUNNING_OUT:
            yield Task("entitlement", each.deadline.date, each.deadline, entitlement=each)


def _documents(claims: QuerySet[Claim], rules: Rules, today: date, most: int | None) -> Iterator[Task]:
    waiting = claims.filter(state__in=OPEN_STATES).order_by("pk")
    if most:
        # The stored dates pick them out: paper is awaited until the decision clock starts.
        in_time = waiting.filter(decision_due_date=None, next_due_date__gte=today)
        waiting = in_time.order_by("next_due_date", "pk")[:most]
    for claim in waiting.prefetch_related("requirements__papers"):
        assert claim.received_date
        deadline = deadlines.documents(claim.received_date, rules)
        if deadline.is_missed(today):
            continue
        lacking = [
            each for each in claim.requirements.all() if not ChecklistLine(each, deadline).counted_date
        ]
        faults = {
            each: [paper.deficiency for paper in each.papers.all() if paper.deficiency] for each in lacking
        }
        if deficient := [f"{each}: {found[-1]}" for each, found in faults.items() if found]:
            yield Task("deficient", deadline.date, deadline, claim, details=deficient)
        if unsent := [each.title for each, found in faults.items() if not found]:
            yield Task("paper", deadline.date, deadline, claim, details=unsent)

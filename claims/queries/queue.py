"""The staff's lists of claims, read from the stored copies of each claim's dates."""

from datetime import date, timedelta

from django.db import models
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet

from accounts.models import User
from accounts.roles import Role
from claims.models import OPEN_STATES, Claim, State
from claims.models.correspondence import Question, Recourse

DUE_SOON_DAYS = 5
SOONEST_FIRST = (F("next_due_date").asc(nulls_last=True), F("pk").desc())

OPEN = Q(state__in=OPEN_STATES)
# Until the decision clock runs, a claim that has been taken up waits for the claimant's paper.
AWAITING_PAPER = Q(state=State.DOCUMENTS_PENDING, decision_due_date=None)


class Tray(models.TextChoices):
    OPEN = "open", "Open"
    MINE = "mine", "Mine"
    UNASSIGNED = "unassigned", "Unassigned"
    OVERDUE = "overdue", "Overdue"
    DUE_SOON = "due_soon", "Due soon"
    TO_DECIDE = "to_decide", "To decide"


def reviewers() -> QuerySet[User]:
    return User.objects.filter(is_active=True, roles__contains=[Role.REVIEWER.value])


def in_tray(tray: Tray, user: User, today: date) -> Q:
    """A claim whose reviewer has left, or has lost the role, is unassigned again."""
    conditions = {
        Tray.OPEN: Q(),
        Tray.MINE: Q(reviewer=user),
        Tray.UNASSIGNED: Q(reviewer=None) | ~Q(reviewer__in=reviewers()),
        Tray.OVERDUE: Q(next_due_date__lt=today),
        Tray.DUE_SOON: Q(next_due_date__range=(today, today + timedelta(DUE_SOON_DAYS))),
        Tray.TO_DECIDE: Q(recommendation__isnull=False),
    }
    return OPEN & conditions[tray]


def tray_counts(claims: QuerySet[Claim], user: User, today: date) -> list[tuple[Tray, int]]:
    trays = [tray for tray in Tray if tray != Tray.MINE or user.has_perm("claims.review_claim")]
    counts = claims.filter(OPEN).aggregate(
        **{tray.value: Count("pk", filter=in_tray(tray, user, today)) for tray in trays}
    )
    return [(tray, counts[tray.value]) for tray in trays]


def as_rows(claims: QuerySet[Claim]) -> QuerySet[Claim]:
    """With all that a line of the queue shows."""
    questions = Question.objects.filter(claim=OuterRef("pk"))
    return claims.select_related("claimant", "decision", "reviewer").annotate(
        was_asked=Exists(questions),
        awaits_reply=Exists(questions.filter(replies=None)),
        in_recourse=Exists(Recourse.objects.filter(claim=OuterRef("pk"), ended_at=None)),
    )

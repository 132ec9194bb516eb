"""The staff's lists of claims, read from the stored copies of each claim's dates."""

from datetime import date, timedelta

from django.db import connection, models
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Subquery
from django.db.models.expressions import RawSQL

from accounts.models import Participant, User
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


def periods_of(claims: QuerySet[Claim]) -> list[str]:
    """Newest first. It steps through the index from one period to the next, as DISTINCT would not."""
    if claims.query.is_empty():
        return []
    periods = claims.order_by("-period").values("period")
    newest, its_values = periods[:1].query.sql_with_params()
    earlier, values = periods.filter(period__lt=RawSQL("step.period", ()))[:1].query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            f"WITH RECURSIVE step(period) AS (({newest}) UNION ALL "  # noqa: S608 - the ORM wrote both.
            f"SELECT ({earlier}) FROM step WHERE step.period IS NOT NULL) "
            "SELECT period FROM step WHERE period IS NOT NULL",
            (*its_values, *values),
        )
        return [period for (period,) in cursor.fetchall()]


def claimants_of(claims: QuerySet[Claim]) -> QuerySet[Participant]:
    """One look-up a company, where EXISTS might read every claim."""
    one = claims.filter(claimant=OuterRef("pk")).order_by("claimant", "state").values("claimant")[:1]
    return Participant.objects.alias(one=Subquery(one)).filter(one__isnull=False)


def as_rows(claims: QuerySet[Claim]) -> QuerySet[Claim]:
    """With all that a line of the queue shows."""
    questions = Question.objects.filter(claim=OuterRef("pk"))
    return claims.select_related("claimant", "decision", "reviewer").annotate(
        was_asked=Exists(questions),
        awaits_reply=Exists(questions.filter(replies=None)),
        in_recourse=Exists(Recourse.objects.filter(claim=OuterRef("pk"), ended_at=None)),
    )

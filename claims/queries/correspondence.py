"""Questions and recourse that still wait for somebody."""

from django.db.models import F, QuerySet

from claims.models import OPEN_STATES, Claim
from claims.models.correspondence import Question, Recourse


def unanswered(claims: QuerySet[Claim]) -> QuerySet[Question]:
    """Soonest due first. A question lapses when its claim is decided or withdrawn."""
    return (
        Question.objects.filter(claim__in=claims, claim__state__in=OPEN_STATES, replies=None)
        .select_related("claim__claimant")
        .order_by(F("due_date").asc(nulls_last=True), "pk")
    )


def open_recourse(claims: QuerySet[Claim]) -> QuerySet[Recourse]:
    return Recourse.objects.filter(claim__in=claims, ended_at=None).select_related("claim__claimant")

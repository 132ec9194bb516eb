"""What is written about a filed claim: questions and replies, internal notes, and recourse."""

from django.db import models
from django.db.models import Q

from accounts.models import User
from claims.models.claim import Claim
from claims.models.decision import Decision
from claims.models.fields import MONEY
from records.triggers import append_only


class Writing(models.Model):
    text = models.TextField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        abstract = True
        ordering = ["id"]


class Question(Writing):
    """A request for information. It stops no clock, and its date binds nobody."""

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="questions")
    due_date = models.DateField(null=True)

    class Meta(Writing.Meta):
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Question on {self.claim}"


class Reply(Writing):
    """Written by the claimant, or recorded by staff when it came some other way."""

    question = models.ForeignKey(Question, models.PROTECT, related_name="replies")

    class Meta(Writing.Meta):
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Reply {self.pk}"


class Note(Writing):
    """For the operator's staff only."""

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="notes")

    class Meta(Writing.Meta):
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Note on {self.claim}"


class Recourse(models.Model):
    """The claimant's challenge to the part that a decision did not approve (BSM 10.2.4)."""

    class Ending(models.TextChoices):
        REOPENED = "reopened", "Claim reopened"
        CLOSED = "closed", "Ended without reopening"

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="recourses")
    decision = models.ForeignKey(Decision, models.PROTECT, related_name="+")
    grounds = models.TextField()
    amount_php = models.DecimalField(**MONEY)
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()
    ending = models.CharField(max_length=10, choices=Ending, blank=True)
    outcome = models.TextField(blank=True)
    ended_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    ended_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                name="one_open_recourse_a_claim", fields=["claim"], condition=Q(ended_at=None)
            ),
            models.CheckConstraint(name="recourse_is_for_an_amount", condition=Q(amount_php__gt=0)),
        ]

    def __str__(self) -> str:
        return f"Recourse on {self.claim}"

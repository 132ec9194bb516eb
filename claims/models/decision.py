from decimal import Decimal

from django.db import models
from django.db.models import F, Q

from accounts.models import User
from claims.models.assessment import Assessment
from claims.models.claim import Claim
from claims.models.fields import MONEY
from records.triggers import append_only


class Outcome(models.TextChoices):
    APPROVE = "approve", "Approve"
    DISAPPROVE = "disapprove", "Disapprove"


class Finding(models.Model):
    outcome = models.CharField(max_length=10, choices=Outcome)
    amount_php = models.DecimalField(**MONEY)
    reasons = models.TextField()
    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="+")
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                name="%(class)s_amount_fits_outcome",
                condition=Q(outcome=Outcome.APPROVE, amount_php__gt=0)
                | Q(outcome=Outcome.DISAPPROVE, amount_php=0),
            )
        ]


class Recommendation(Finding):
    claim = models.ForeignKey(Claim, models.PROTECT, related_name="recommendations")

    class Meta(Finding.Meta):
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Recommendation on {self.claim}"


class Decision(Finding):
    """Never changed. After recourse, a new decision supersedes it."""

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="decisions")
    recommendation = models.OneToOneField(Recommendation, models.PROTECT, related_name="+")
    recommended_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    supersedes = models.OneToOneField("self", models.PROTECT, null=True, related_name="superseded_by")
    due_date = models.DateField(null=True, help_text="When it was due, if the decision clock had started.")

    class Meta(Finding.Meta):
        ordering = ["id"]
        constraints = [
            *Finding.Meta.constraints,
            models.CheckConstraint(name="two_people_decide", condition=~Q(made_by=F("recommended_by"))),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Decision on {self.claim}"

    @property
    def disapproved_php(self) -> Decimal:
        return Decimal((self.claim.claimed_php or 0) - self.amount_php)

    @property
    def change_php(self) -> Decimal:
        """What this decision adds to, or takes from, the one that it supersedes."""
        return Decimal(self.amount_php - (self.supersedes.amount_php if self.supersedes else 0))

    @property
    def verdict(self) -> str:
        if self.outcome == Outcome.DISAPPROVE:
            return "Disapproved"
        return "Approved in part" if self.disapproved_php else "Approved in whole"

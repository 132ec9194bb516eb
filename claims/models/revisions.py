from django.db import models
from django.db.models import Q

from accounts.models import User
from claims.models.claim import Claim
from claims.models.decision import Decision
from claims.models.fields import FIGURE, MONEY
from market.models import DataImport


class RevisionFlag(models.Model):
    """Market data differs from what a decision was made on. The figures are the whole difference since."""

    class Ending(models.TextChoices):
        REOPENED = "reopened", "Reopened"
        STANDS = "stands", "The decision stands"
        REPLACED = "replaced", "Revised again"
        UNDONE = "undone", "Back as decided"

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="revision_flags")
    decision = models.ForeignKey(Decision, models.PROTECT, related_name="+")
    imports = models.ManyToManyField(
        DataImport, related_name="+", help_text="Imported or withdrawn. None for an edit of a unit."
    )
    cause = models.TextField()
    raised_at = models.DateTimeField()
    intervals = models.PositiveIntegerField()
    change_mwh = models.DecimalField(**FIGURE)
    change_php = models.DecimalField(**MONEY)
    fingerprint = models.CharField(max_length=64)

    ending = models.CharField(max_length=10, choices=Ending, blank=True)
    reason = models.TextField(blank=True)
    ended_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    ended_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(name="one_open_revision_flag", fields=["claim"], condition=Q(ending=""))
        ]

    def __str__(self) -> str:
        return f"Revised data in {self.claim}"

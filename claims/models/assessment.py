"""What a claim comes to, and the reviewer's changes to it."""

from decimal import Decimal

from django.db import models

from accounts.models import User
from claims.models.claim import Claim
from claims.models.contents import ClaimUnit
from claims.models.fields import FIGURE, MONEY, UNROUNDED, WithCosts, costs_not_negative
from market.models import Unit
from records.models import StoredFile
from records.triggers import append_only


class CostAdjustment(WithCosts):
    """The costs that a reviewer admits for a unit. The latest applies."""

    claim_unit = models.ForeignKey(ClaimUnit, models.PROTECT, related_name="adjustments")
    reason = models.TextField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [costs_not_negative("admitted_costs_not_negative")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Admitted costs of {self.claim_unit}"


class Exclusion(models.Model):
    """Consecutive intervals that a reviewer has left out, until the exclusion is lifted."""

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="exclusions")
    unit = models.ForeignKey(Unit, models.PROTECT, related_name="+")
    first_interval = models.DateTimeField()
    last_interval = models.DateTimeField()
    reason = models.TextField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField()
    lifted_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Exclusion of {self.unit}"


class Assessment(models.Model):
    """A claim worked out at one moment, with all that is needed to work it out again."""

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="assessments")
    made_at = models.DateTimeField()
    working = models.ForeignKey(
        StoredFile, models.PROTECT, related_name="+", help_text="Parquet, by interval."
    )
    inputs = models.JSONField(help_text="The imports, unit register, parameters and calendar that it used.")
    fingerprint = models.CharField(max_length=64)
    assumptions = models.JSONField(default=list)
    intervals = models.PositiveIntegerField()
    incomplete_intervals = models.PositiveIntegerField()
    eligible_mwh = models.DecimalField(**FIGURE)
    amount_php = models.DecimalField(**MONEY)

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Assessment {self.pk}"


class AssessedUnit(WithCosts):
    """One unit's part of an assessment, at the costs that were admitted."""

    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="units")
    unit = models.ForeignKey(Unit, models.PROTECT, related_name="+")
    region = models.CharField(max_length=10, blank=True)
    intervals = models.PositiveIntegerField()
    counted_intervals = models.PositiveIntegerField()
    incomplete_intervals = models.PositiveIntegerField()
    eligible_mwh = models.DecimalField(**FIGURE)
    market_value_php = models.DecimalField(**UNROUNDED)
    shortfall_php = models.DecimalField(**UNROUNDED)
    amount_php = models.DecimalField(**MONEY)
    cost_notes = models.JSONField(default=list, help_text="Why the costs differ from those claimed.")

    class Meta:
        ordering = ["unit__name"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.unit.name

    @property
    def starts_and_stops_php(self) -> Decimal:
        """These count only when some quantity is eligible (A7)."""
        return self.startup_php + self.shutdown_php if self.eligible_mwh > 0 else Decimal()

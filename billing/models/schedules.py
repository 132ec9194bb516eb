"""When each share falls due."""

from decimal import Decimal

import pgtrigger
from django.db import models

from accounts.models import Participant
from billing.models.approved import Allocation, Share
from claims.models.fields import FIGURE, MONEY
from records.triggers import append_only
from rulebook.instalments import rate_impact


class Schedule(models.Model):
    """Until it is first billed, a change in the queue or in a period total makes a new version.

    A credit can get one later too, which repeats the lines that are already billed.
    """

    allocation = models.ForeignKey(Allocation, models.PROTECT, related_name="schedules")
    version = models.PositiveIntegerField()
    first_period = models.CharField(max_length=7)
    last_period = models.CharField(max_length=7)
    provisional = models.BooleanField()
    fingerprint = models.CharField(max_length=64)
    made_at = models.DateTimeField()

    class Meta:
        ordering = ["version"]
        constraints = [
            models.UniqueConstraint(name="schedule_version_once", fields=["allocation", "version"])
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.allocation}, version {self.version}"


class Payer(models.Model):
    """How one customer pays its share under a schedule, and why (BSM 10.4.2, 10.4.3)."""

    schedule = models.ForeignKey(Schedule, models.PROTECT, related_name="payers")
    share = models.ForeignKey(Share, models.PROTECT, related_name="payers")
    total_mwh = models.DecimalField(**FIGURE, null=True)
    total_period = models.CharField(max_length=7, blank=True)
    provisional = models.BooleanField()
    payments = models.PositiveSmallIntegerField()

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.share.customer)

    @property
    def rate_impact(self) -> Decimal | None:
        return rate_impact(self.share.amount_php, self.total_mwh)


class Instalment(models.Model):
    """Until it is billed, its member and due date follow switches and the calendar."""

    schedule = models.ForeignKey(Schedule, models.PROTECT, related_name="instalments", db_index=False)
    payer = models.ForeignKey(Payer, models.PROTECT, related_name="instalments")
    number = models.PositiveSmallIntegerField()
    period = models.CharField(max_length=7)
    due_date = models.DateField()
    billed_to = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    amount_php = models.DecimalField(**MONEY)

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["schedule", "period"])]
        triggers = [
            pgtrigger.Protect(name="never_removed", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="amount_is_fixed", exclude=["due_date", "billed_to"]),
        ]

    def __str__(self) -> str:
        return f"Instalment {self.number} of {self.payer}"

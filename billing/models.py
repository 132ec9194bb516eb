from decimal import Decimal

from django.db import models

from accounts.models import Participant
from claims.models import Claim, Decision
from claims.models.fields import FIGURE, MONEY
from records.triggers import append_only
from rulebook.instalments import rate_impact


class Allocation(models.Model):
    """What a decision puts on customers: its amount, less that of any decision that it supersedes."""

    decision = models.OneToOneField(Decision, models.PROTECT, related_name="allocation")
    claim = models.ForeignKey(Claim, models.PROTECT, related_name="allocations")
    amount_php = models.DecimalField("amount", **MONEY)
    waiting_for = models.TextField(blank=True, help_text="Why it cannot be shared yet.")
    shared_at = models.DateTimeField(null=True)
    consumed_mwh = models.DecimalField(
        **FIGURE, null=True, help_text="By all who share, including shares of 0.00."
    )
    imports = models.JSONField(default=list, help_text="The imports that its shares were found from.")
    schedule = models.OneToOneField("Schedule", models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        verbose_name = "schedule"

    def __str__(self) -> str:
        return f"Schedule of {self.claim}"


class Share(models.Model):
    """One customer's part, fixed once found (BSM 10.4.1)."""

    allocation = models.ForeignKey(Allocation, models.PROTECT, related_name="shares")
    customer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    members_then = models.TextField(help_text="Its direct members when it consumed (BSM 10.4.6).")
    consumed_mwh = models.DecimalField(**FIGURE)
    amount_php = models.DecimalField(**MONEY)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_share_each", fields=["allocation", "customer"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Share of {self.customer}"


class Schedule(models.Model):
    """When the shares fall due. A change in the queue, the totals or a membership makes a new version."""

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
    share = models.ForeignKey(Share, models.PROTECT, related_name="+")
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
    payer = models.ForeignKey(Payer, models.PROTECT, related_name="instalments")
    number = models.PositiveSmallIntegerField()
    period = models.CharField(max_length=7)
    due_date = models.DateField()
    billed_to = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    amount_php = models.DecimalField(**MONEY)

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Instalment {self.number} of {self.payer}"

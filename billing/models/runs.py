"""Billing runs, their lines, and the statement that each party gets."""

from typing import Any

import pgtrigger
from django.db import models
from django.db.models import F, Q

from accounts.models import Participant, User
from billing.models.approved import ApprovedClaim
from billing.models.schedules import Instalment
from claims.models.fields import MONEY
from records.models import Notice
from records.triggers import append_only
from rulebook.periods import BillingPeriod


class Run(models.Model):
    class Kind(models.TextChoices):
        PRELIMINARY = "preliminary", "Preliminary"
        FINAL = "final", "Final"
        OPENING = "opening", "Opening"  # What was billed before this system.
        REVISED = "revised", "Revised"  # One adjustment, after the final statement.

    period = models.CharField("billing period", max_length=7)
    kind = models.CharField("statement", max_length=12, choices=Kind)
    prepared_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    prepared_at = models.DateTimeField()
    revisions = models.JSONField(default=dict, help_text="Each allocation's revision when it was prepared.")
    line_count = models.PositiveIntegerField(default=0)
    total_php = models.DecimalField("total", **MONEY, default=0)

    number = models.CharField(max_length=30, null=True, unique=True)  # noqa: DJ001 - none until issued.
    issued_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    issued_at = models.DateTimeField(null=True)
    due_date = models.DateField(null=True)
    due_hour = models.PositiveSmallIntegerField(null=True)

    class Meta:
        ordering = ["-period", "-id"]
        verbose_name = "billing run"
        constraints = [
            models.UniqueConstraint(
                name="one_run_a_statement",
                fields=["period", "kind"],
                condition=~Q(kind__in=["opening", "revised"]),
            ),
            models.CheckConstraint(
                name="two_people_issue",
                condition=Q(issued_by__isnull=True) | ~Q(issued_by=F("prepared_by")),
            ),
        ]
        triggers = [
            pgtrigger.Protect(
                name="issued_runs_stay",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__issued_at__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} run for {self.billing_period.label}"

    @property
    def billing_period(self) -> BillingPeriod:
        return BillingPeriod.parse(self.period)

    @property
    def is_owed(self) -> bool:
        """A preliminary statement only informs."""
        return self.kind != self.Kind.PRELIMINARY


# Lines are copied in bulk from rows that are already checked and can never be removed.
_COPIED: dict[str, Any] = {"on_delete": models.PROTECT, "db_constraint": False, "db_index": False}


class Line(models.Model):
    """An instalment as a run billed it."""

    run = models.ForeignKey(Run, related_name="lines", **_COPIED)
    instalment = models.ForeignKey(Instalment, related_name="lines", **_COPIED)
    member = models.ForeignKey(Participant, related_name="+", **_COPIED)
    claim = models.ForeignKey(ApprovedClaim, related_name="lines", **_COPIED)
    owed = models.BooleanField(help_text="False on a preliminary statement.")
    due_date = models.DateField()
    amount_php = models.DecimalField(**MONEY)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="billed_once", fields=["instalment"], condition=Q(owed=True))
        ]
        indexes = [models.Index(fields=["member", "run"]), models.Index(fields=["run", "claim"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Line {self.pk}"


class Statement(models.Model):
    """The head of one party's notice in a run. With the run's lines, it fixes all that the notice says."""

    class Side(models.TextChoices):
        MEMBER = "member", "Paying member"
        CLAIMANT = "claimant", "Claimant"

    run = models.ForeignKey(Run, models.PROTECT, related_name="statements")
    party = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    side = models.CharField(max_length=10, choices=Side)
    notice = models.OneToOneField(Notice, models.PROTECT, related_name="statement")
    party_name = models.CharField(max_length=200, blank=True)
    party_address = models.TextField(blank=True)
    brought_forward_php = models.DecimalField(**MONEY)
    overdue_php = models.DecimalField(
        **MONEY, null=True, help_text="Of a member's balance, on the day of issue."
    )
    total_php = models.DecimalField(**MONEY)
    line_count = models.PositiveIntegerField()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(name="one_statement_each", fields=["run", "party", "side"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.notice)

    @property
    def balance_php(self) -> Any:
        return self.brought_forward_php + self.total_php

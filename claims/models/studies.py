"""Pricing re-run studies, and the price revisions proposed from them. Both are for staff alone."""

from functools import cached_property

import pgtrigger
from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from accounts.models import User
from claims.models.claim import Claim
from claims.models.fields import MONEY
from market.models import DataImport
from records.models import Job, StoredFile
from rulebook.dispatch.outcome import Outcome


def _settled_once(unsettled: str) -> list[pgtrigger.Trigger]:
    is_settled = ~pgtrigger.Q(old__state=unsettled)
    return [
        pgtrigger.Protect(name="settled_once", operation=pgtrigger.Update, condition=is_settled),
        pgtrigger.Protect(name="never_removed", operation=pgtrigger.Delete),
    ]


class Study(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting", "Waiting to be solved"
        SOLVED = "solved", "Solved"
        REFUSED = "refused", "Refused"

    original = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField()
    claims = models.ManyToManyField(Claim, related_name="studies")
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    name = models.CharField(max_length=200, blank=True)
    result = models.JSONField(default=dict)
    violations = models.PositiveIntegerField(default=0)
    refusal = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "studies"
        triggers = _settled_once("waiting")

    def __str__(self) -> str:
        return f"Study {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("claims:study", args=[self.pk])

    @cached_property
    def outcome(self) -> Outcome:
        return Outcome.from_data(self.result)


class PriceRevision(models.Model):
    class State(models.TextChoices):
        PROPOSED = "proposed", "Waiting for an approver"
        ACCEPTED = "accepted", "Accepted"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Withdrawn"

    study = models.ForeignKey(Study, models.PROTECT, related_name="revisions")
    claim = models.ForeignKey(Claim, models.PROTECT, related_name="price_revisions")
    nodes = models.JSONField(help_text="For each unit, the node whose price it takes.")
    prices = models.JSONField(help_text="Rows of unit, interval, price before and price after.")
    amount_before_php = models.DecimalField(**MONEY)
    amount_after_php = models.DecimalField(**MONEY)
    reason = models.TextField()
    proposed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField()
    state = models.CharField(max_length=10, choices=State, default=State.PROPOSED)
    answer = models.TextField(blank=True)
    answered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    answered_at = models.DateTimeField(null=True)
    data_import = models.OneToOneField(DataImport, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        triggers = _settled_once("proposed")
        constraints = [
            models.CheckConstraint(
                name="price_revision_accepted_by_another",
                condition=~Q(state="accepted")
                | Q(answered_by__isnull=False, data_import__isnull=False) & ~Q(answered_by=F("proposed_by")),
            )
        ]

    def __str__(self) -> str:
        return f"Price revision {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("claims:price_revision", args=[self.pk])

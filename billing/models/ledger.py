"""The double-entry ledger. A posting above zero is a debit, and below zero a credit."""

import pgtrigger
from django.db import models
from django.db.models import Q

from accounts.models import Participant
from billing.models.approved import ApprovedClaim
from claims.models.fields import MONEY
from records.triggers import append_only

# Checked once a statement, so an entry's postings must be inserted together, and only once.
_BALANCED = """
    IF EXISTS (SELECT FROM added GROUP BY entry_id HAVING sum(amount_php) <> 0) THEN
        RAISE EXCEPTION 'A ledger entry must balance';
    END IF;
    IF (SELECT count(*) FROM added) <> (
        SELECT count(*) FROM billing_posting WHERE entry_id IN (SELECT DISTINCT entry_id FROM added)
    ) THEN
        RAISE EXCEPTION 'A ledger entry cannot be added to';
    END IF;
    RETURN NULL;
"""


class Account(models.TextChoices):
    UNBILLED = "unbilled", "Approved, not yet billed"
    RECEIVABLE = "receivable", "Billed to members"
    BANK = "bank", "Bank"
    ON_ACCOUNT = "on_account", "Members' money on account"
    UNCOLLECTED = "uncollected", "Due to claimants once collected"
    HELD = "held", "Held for claimants"


class Entry(models.Model):
    class Kind(models.TextChoices):
        APPROVAL = "approval"
        BILLING = "billing"
        PAYMENT = "payment"
        SETTLEMENT = "settlement"
        REVERSAL = "reversal"
        PAYOUT = "payout"

    kind = models.CharField(max_length=12, choices=Kind)
    entry_date = models.DateField("date")
    description = models.CharField(max_length=300)
    subject_type = models.CharField(max_length=80)
    subject_id = models.BigIntegerField()
    made_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "ledger"
        indexes = [models.Index(fields=["subject_type", "subject_id"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.description


class Posting(models.Model):
    """`party` is the member on a member's accounts, and the claimant on a claim's."""

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings")
    account = models.CharField(max_length=12, choices=Account)
    party = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    claim = models.ForeignKey(ApprovedClaim, models.PROTECT, null=True, related_name="postings")
    amount_php = models.DecimalField(**MONEY)

    class Meta:
        constraints = [models.CheckConstraint(name="posting_not_zero", condition=~Q(amount_php=0))]
        triggers = [
            append_only(),
            pgtrigger.Trigger(
                name="balanced",
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                level=pgtrigger.Statement,
                referencing=pgtrigger.Referencing(new="added"),  # type: ignore[no-untyped-call]
                func=_BALANCED,
            ),
        ]

    def __str__(self) -> str:
        return f"Posting {self.pk}"

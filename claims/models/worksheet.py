"""The invoices behind a unit's costs, and a draft's page as it was last typed."""

import pgtrigger
from django.db import models
from django.db.models import Q

from accounts.models import User
from claims.models.claim import Claim
from claims.models.contents import ClaimUnit
from claims.models.documents import Document
from claims.models.expressions import bare_invoice_number
from claims.models.fields import FIGURE, MONEY
from rulebook.documents import Cost
from rulebook.worksheet import Line

_ONLY_IN_DRAFTS = """
    IF EXISTS (
        SELECT FROM claims_claimunit claim_unit JOIN claims_claim claim ON claim.id = claim_unit.claim_id
        WHERE claim_unit.id IN (OLD.claim_unit_id, NEW.claim_unit_id) AND claim.state <> 'draft'
    ) THEN RAISE EXCEPTION 'Cannot change the worksheet of a filed claim'; END IF;
    RETURN COALESCE(NEW, OLD);
"""


class CostItem(models.Model):
    """One line of a unit's worksheet. Filing freezes it."""

    claim_unit = models.ForeignKey(ClaimUnit, models.CASCADE, related_name="items")
    cost = models.CharField(max_length=20, choices=[(each.value, each.label) for each in Cost])
    description = models.CharField(max_length=200, blank=True)
    invoice_number = models.CharField(max_length=60, blank=True, db_index=True)
    quantity = models.DecimalField(**FIGURE, null=True)
    measure = models.CharField(max_length=20, blank=True)
    price_php = models.DecimalField(**FIGURE, null=True)
    amount_php = models.DecimalField(**MONEY)
    document = models.ForeignKey(Document, models.SET_NULL, null=True, related_name="cost_items")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(
                name="cost_items_not_negative",
                condition=Q(quantity__gte=0, price_php__gte=0, amount_php__gte=0),
            )
        ]
        indexes = [models.Index(bare_invoice_number(), name="bare_invoice_numbers")]
        triggers = [
            pgtrigger.Trigger(
                name="frozen_once_filed",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete,
                func=_ONLY_IN_DRAFTS,
            )
        ]

    def __str__(self) -> str:
        return self.description

    @property
    def line(self) -> Line:
        return Line(
            cost=Cost(self.cost),
            description=self.description,
            invoice_number=self.invoice_number,
            quantity=self.quantity,
            measure=self.measure,
            price_php=self.price_php,
            document_id=self.document_id,
        )


class DraftRevision(models.Model):
    """The last save of a draft. It keeps even what the claim cannot: a mistyped figure, a unit left out."""

    claim = models.OneToOneField(Claim, models.CASCADE, related_name="+")
    number = models.PositiveIntegerField()
    typed = models.JSONField(null=True, help_text="Each field's text. Null when not saved from the page.")
    has_errors = models.BooleanField(default=False)
    editor = models.CharField(max_length=32, blank=True, help_text="Tells one open page from another.")
    saved_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    saved_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Revision {self.number}"

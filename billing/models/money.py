"""Money in from members, what it settled, and money out to claimants."""

from django.db import models
from django.db.models import Q

from accounts.models import Participant, User
from billing.models.approved import ApprovedClaim
from billing.models.runs import Line
from claims.models.fields import MONEY
from records.triggers import append_only


class Recorded(models.Model):
    recorded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField()

    class Meta:
        abstract = True


class Payment(Recorded):
    number = models.CharField(max_length=30, unique=True)
    member = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    amount_php = models.DecimalField("amount", **MONEY)
    received_date = models.DateField("received")
    bank_reference = models.CharField(max_length=100)

    class Meta:
        ordering = ["received_date", "id"]
        constraints = [models.CheckConstraint(name="payment_above_zero", condition=Q(amount_php__gt=0))]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.number


class Reversal(Recorded):
    """A payment that bounced, or was recorded by mistake. The payment itself stays on record."""

    payment = models.OneToOneField(Payment, models.PROTECT, related_name="reversal")
    reason = models.TextField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Reversal of {self.payment}"


class Collection(models.Model):
    """Money set against one line: from a payment, or without one, from the member's credit notes.

    A negative one undoes a reversed payment, or hands a credit line to the member.
    """

    line = models.ForeignKey(Line, models.PROTECT, related_name="collections")
    payment = models.ForeignKey(Payment, models.PROTECT, null=True, related_name="collections")
    amount_php = models.DecimalField(**MONEY)
    collected_date = models.DateField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Collection {self.pk}"


class Payout(Recorded):
    """Paid to a claimant or, when negative, recovered from it."""

    number = models.CharField(max_length=30, unique=True)
    claimant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    amount_php = models.DecimalField("amount", **MONEY)
    payout_date = models.DateField("dated")
    bank_reference = models.CharField(max_length=100, blank=True)

    class Meta:
        ordering = ["payout_date", "id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.number


class PayoutLine(models.Model):
    payout = models.ForeignKey(Payout, models.PROTECT, related_name="lines")
    claim = models.ForeignKey(ApprovedClaim, models.PROTECT, related_name="payout_lines")
    amount_php = models.DecimalField(**MONEY)

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.payout} for {self.claim}"

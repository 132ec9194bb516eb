"""What has been approved, and who bears it."""

from decimal import Decimal

import pgtrigger
from django.db import models

from accounts.models import Participant
from claims.models import Claim, Decision
from claims.models.fields import FIGURE, MONEY
from records.triggers import append_only
from rulebook.categories import Category
from rulebook.charges import ChargeKind
from rulebook.periods import BillingPeriod

KINDS: dict[str, Category | ChargeKind] = {
    each.value: each for kind in (Category, ChargeKind) for each in kind
}


class ApprovedClaims(models.QuerySet["ApprovedClaim"]):
    def claims(self) -> "ApprovedClaims":
        return self.exclude(category__in=list(ChargeKind))

    def charges(self) -> "ApprovedClaims":
        return self.filter(category__in=list(ChargeKind))


class ApprovedClaim(models.Model):
    """A claim as billing knows it. One approved before this system has no `filed` claim behind it.

    Nor has a charge that is not a claim: its `category` is a `ChargeKind` and its `claimant` the payee.
    """

    filed = models.OneToOneField(Claim, models.PROTECT, null=True, related_name="approved")
    reference = models.CharField(max_length=60, unique=True)
    claimant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    category = models.CharField(max_length=20, choices=[(name, each.label) for name, each in KINDS.items()])
    period = models.CharField("period of consumption", max_length=7)

    objects = ApprovedClaims.as_manager()

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.reference

    @property
    def billing_period(self) -> BillingPeriod:
        return BillingPeriod.parse(self.period)

    @property
    def kind(self) -> Category | ChargeKind:
        return KINDS[self.category]

    @property
    def is_claim(self) -> bool:
        return isinstance(self.kind, Category)


class Allocation(models.Model):
    """What one decision puts on customers: its amount, less that of the decision that it supersedes."""

    claim = models.ForeignKey(ApprovedClaim, models.PROTECT, related_name="allocations")
    decision = models.OneToOneField(Decision, models.PROTECT, null=True, related_name="allocation")
    corrects = models.OneToOneField("self", models.PROTECT, null=True, related_name="correction")
    approved_date = models.DateField()
    amount_php = models.DecimalField("amount", **MONEY)

    waiting_for = models.TextField(blank=True, help_text="Why it cannot be shared yet.")
    shared_at = models.DateTimeField(null=True)
    consumed_mwh = models.DecimalField(**FIGURE, null=True, help_text="By all who share, if known.")
    must_run_php = models.DecimalField(
        **MONEY, null=True, help_text="Empty unless causer pays applies to it."
    )
    pooled_mwh = models.DecimalField(**FIGURE, null=True, help_text="By all who share the must-run part.")
    imports = models.JSONField(default=list, help_text="The imports that its shares were found from.")
    schedule = models.OneToOneField("Schedule", models.PROTECT, null=True, related_name="current_for")
    revision = models.PositiveIntegerField(default=0, help_text="Counts changes to its lines.")
    billed_through = models.CharField(max_length=7, blank=True, help_text="Empty until it is first billed.")

    class Meta:
        ordering = ["id"]
        verbose_name = "schedule"
        triggers = [
            pgtrigger.Protect(name="never_removed", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(
                name="amount_is_fixed", fields=["claim", "decision", "approved_date", "amount_php"]
            ),
        ]

    def __str__(self) -> str:
        return f"{self.label} {'on' if self.corrects_id else 'of'} {self.claim}"

    @property
    def is_credit(self) -> bool:
        return bool(self.amount_php < 0)

    @property
    def rest_php(self) -> Decimal:
        """What customers alone bear."""
        return Decimal(self.amount_php - (self.must_run_php or 0))

    @property
    def label(self) -> str:
        if self.corrects_id:
            return "Credit note" if self.is_credit else "Debit note"
        return "Schedule"


class Share(models.Model):
    """One customer's part, fixed once found (BSM 10.4.1)."""

    allocation = models.ForeignKey(Allocation, models.PROTECT, related_name="shares")
    customer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    members_then = models.TextField(help_text="Its direct members when it consumed (BSM 10.4.6).")
    consumed_mwh = models.DecimalField(**FIGURE, null=True)
    amount_php = models.DecimalField(**MONEY)
    must_run_php = models.DecimalField(**MONEY, null=True, help_text="What it bears of the must-run part.")
    pooled_mwh = models.DecimalField(**FIGURE, null=True, help_text="Metered in the must-run intervals.")
    generated_mwh = models.DecimalField(**FIGURE, null=True, help_text="How much of that it generated.")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_share_each", fields=["allocation", "customer"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Share of {self.customer}"

    @property
    def rest_php(self) -> Decimal:
        return Decimal(self.amount_php - (self.must_run_php or 0))

    @property
    def only_generates(self) -> bool:
        return bool(self.generated_mwh and self.generated_mwh == self.pooled_mwh and not self.consumed_mwh)

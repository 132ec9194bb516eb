"""Reserve costs under causer pays, a draft circular, and who bore each."""

from datetime import datetime
from decimal import Decimal

import pgtrigger
from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from accounts.models import Participant, User
from billing.models.approved import Allocation
from claims.models.fields import FIGURE, MONEY
from records.models import StoredFile
from records.triggers import append_only
from rulebook.periods import BillingPeriod
from rulebook.reserves import WEIGHT_DECIMALS, PartyKind, Service

# Must-run units are paid through their claims.
COSTED_SERVICES = [each for each in Service if each != Service.MUST_RUN]


class ReserveCost(models.Model):
    """What one provider is owed for a service in a region and period. A correction restates the whole."""

    period = models.CharField("billing period", max_length=7)
    service = models.CharField(max_length=20, choices=[(each.value, each.label) for each in COSTED_SERVICES])
    region = models.CharField(max_length=10)
    provider = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    caused_by = models.CharField(max_length=100, blank=True, help_text="TRANSMISSION, or a utility's code.")
    cause = models.TextField(blank=True)
    amount_php = models.DecimalField("cost", **MONEY)
    by_hour = models.JSONField(default=dict, help_text="Pesos by the hour's end. Empty if spread evenly.")
    corrects = models.OneToOneField("self", models.PROTECT, null=True, related_name="correction")
    reason = models.TextField(blank=True, help_text="Why it corrects an issued cost.")
    source = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    entered_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    entered_at = models.DateTimeField()

    allocation = models.OneToOneField(Allocation, models.PROTECT, null=True, related_name="reserve_cost")
    issued_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    issued_at = models.DateTimeField(null=True)
    imports = models.JSONField(default=list, help_text="The imports that its shares were found from.")
    rules = models.JSONField(default=dict, help_text="The changes to the shipped rules when it was issued.")

    class Meta:
        ordering = ["-period", "region", "service", "id"]
        constraints = [
            models.UniqueConstraint(
                name="reserve_cost_once",
                fields=["period", "service", "region", "provider", "caused_by"],
                condition=Q(corrects=None),
            ),
            models.CheckConstraint(name="reserve_cost_not_negative", condition=Q(amount_php__gte=0)),
            models.CheckConstraint(
                name="two_people_issue_a_cost",
                condition=Q(issued_by__isnull=True) | ~Q(issued_by=F("entered_by")),
            ),
        ]
        triggers = [
            pgtrigger.Protect(
                name="issued_costs_stay",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__issued_at__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind.label} in {self.region.title()}, {self.billing_period.label}"

    def get_absolute_url(self) -> str:
        return reverse("billing:reserve_cost", args=[self.pk])

    @property
    def kind(self) -> Service:
        return Service(self.service)

    @property
    def billing_period(self) -> BillingPeriod:
        return BillingPeriod.parse(self.period)

    @property
    def cost_by_hour(self) -> dict[datetime, Decimal] | None:
        hours = {datetime.fromisoformat(hour): Decimal(cost) for hour, cost in sorted(self.by_hour.items())}
        return hours or None


class ReservePart(models.Model):
    """What one unit, customer or the transmission company bears of a whole cost."""

    cost = models.ForeignKey(ReserveCost, models.PROTECT, related_name="parts")
    payer = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=12, choices=[(each.value, each.value.title()) for each in PartyKind])
    unit = models.CharField(max_length=100, blank=True)
    weight = models.DecimalField(max_digits=WEIGHT_DECIMALS + 1, decimal_places=WEIGHT_DECIMALS)
    metered_mwh = models.DecimalField(**FIGURE, null=True, help_text="What counted, after any cap.")
    amount_php = models.DecimalField(**MONEY)

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.unit or str(self.payer)

    @property
    def percent(self) -> Decimal:
        return Decimal(self.weight * 100)

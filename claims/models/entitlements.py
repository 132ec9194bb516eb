"""Qualifying intervals that no claim covers. All of it can be worked out again from the market data."""

from django.db import models

from accounts.models import Participant
from claims.models.fields import FIGURE, UNROUNDED, WithCosts
from market.models import Unit
from rulebook.categories import Category


class UnclaimedDay(WithCosts):
    """One unit's unclaimed intervals of one category and trading day. Its deadline is derived on reading."""

    claimant = models.ForeignKey(Participant, models.CASCADE, related_name="+")
    period = models.CharField(max_length=7, db_index=True)
    category = models.CharField(max_length=20, choices=[(each.value, each.label) for each in Category])
    unit = models.ForeignKey(Unit, models.CASCADE, related_name="+")
    trading_day = models.DateField()
    region = models.CharField(max_length=10, blank=True)
    intervals = models.PositiveIntegerField()
    incomplete = models.PositiveIntegerField()
    displaced = models.PositiveIntegerField()
    eligible_mwh = models.DecimalField(**FIGURE)
    market_value_php = models.DecimalField(**UNROUNDED)
    floored = models.JSONField(
        null=True,
        help_text="Each interval's MWh and price, on a day when the floor applies by interval (A7).",
    )
    costs_imported = models.BooleanField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="unclaimed_day_once", fields=["claimant", "category", "trading_day", "unit"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.unit} on {self.trading_day}"


class SurveyedPeriod(models.Model):
    """What a period's unclaimed days were worked out from, so that an unaffected period is left alone."""

    period = models.CharField(max_length=7, primary_key=True)
    fingerprint = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.period

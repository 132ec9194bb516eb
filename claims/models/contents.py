"""The units and intervals that a claim covers."""

import pgtrigger
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import RangeOperators
from django.db import models

from claims.models.claim import Claim
from claims.models.fields import FIGURE, WithCosts, costs_not_negative
from market.models import Unit
from market.ranges import instants_between, same
from rulebook.worksheet import Worksheet

_ONLY_IN_DRAFTS = """
    IF EXISTS (SELECT FROM claims_claim WHERE id = OLD.claim_id AND state <> 'draft')
    THEN RAISE EXCEPTION 'Cannot change the stated costs of a filed claim'; END IF;
    RETURN COALESCE(NEW, OLD);
"""


class ClaimUnit(WithCosts):
    """A unit in a claim, with its costs as the claimant stated them."""

    claim = models.ForeignKey(Claim, models.CASCADE, related_name="units")
    unit = models.ForeignKey(Unit, models.PROTECT, related_name="+")
    generated_mwh = models.DecimalField(
        **FIGURE, null=True, help_text="What the worksheet's fuel and variable O&M are divided by."
    )

    class Meta:
        ordering = ["unit__name"]
        constraints = [
            models.UniqueConstraint(name="unit_once_in_a_claim", fields=["claim", "unit"]),
            costs_not_negative("claimed_costs_not_negative"),
        ]
        triggers = [
            pgtrigger.Trigger(
                name="frozen_once_filed",
                when=pgtrigger.Before,
                operation=pgtrigger.Update | pgtrigger.Delete,
                func=_ONLY_IN_DRAFTS,
            )
        ]

    def __str__(self) -> str:
        return self.unit.name

    @property
    def worksheet(self) -> Worksheet:
        return Worksheet(tuple(item.line for item in self.items.all()), self.generated_mwh)


class ClaimedRun(models.Model):
    """Consecutive intervals of one unit in a claim. Those waived are kept, but no longer `held`."""

    claim = models.ForeignKey(Claim, models.PROTECT, related_name="runs")
    unit = models.ForeignKey(Unit, models.PROTECT, related_name="+")
    first_interval = models.DateTimeField()
    last_interval = models.DateTimeField()
    held = models.BooleanField()

    class Meta:
        constraints = [
            ExclusionConstraint(
                name="interval_in_one_live_claim",
                expressions=[
                    (same("unit"), RangeOperators.OVERLAPS),
                    (instants_between("first_interval", "last_interval"), RangeOperators.OVERLAPS),
                ],
                condition=models.Q(held=True),
            )
        ]

    def __str__(self) -> str:
        return f"{self.unit} from {self.first_interval}"

from decimal import Decimal
from typing import Any

from django.db import models

from rulebook.documents import Cost

MONEY: dict[str, Any] = {"max_digits": 18, "decimal_places": 2}
FIGURE: dict[str, Any] = {"max_digits": 18, "decimal_places": 6}
UNROUNDED: dict[str, Any] = {"max_digits": 38, "decimal_places": 12}

Costs = dict[Cost, Decimal]


class WithCosts(models.Model):
    """One unit's claimable costs: two rates in pesos per MWh, and two sums in pesos."""

    fuel_rate = models.DecimalField(**FIGURE, default=0)
    vom_rate = models.DecimalField(**FIGURE, default=0)
    startup_php = models.DecimalField(**FIGURE, default=0)
    shutdown_php = models.DecimalField(**FIGURE, default=0)

    class Meta:
        abstract = True

    @property
    def costs(self) -> Costs:
        return {cost: Decimal(getattr(self, cost)) for cost in Cost}


def as_fields(costs: Costs) -> dict[str, Decimal]:
    return {cost.value: costs[cost] for cost in Cost}


def costs_not_negative(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(name=name, condition=models.Q(**{f"{cost}__gte": 0 for cost in Cost}))

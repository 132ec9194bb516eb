from datetime import datetime
from decimal import Decimal
from typing import Any, ClassVar

from django import forms

from accounts.actions import Action
from accounts.models import User
from claims.models import Claim
from claims.models.fields import Costs
from market.fields import FigureField, PesoField
from rulebook.documents import Cost


class ClaimAction(Action):
    """A page that asks for what one operation on a claim needs. `target` names a part of the claim."""

    template: ClassVar[str] = "claims/action.html"
    tab: ClassVar[str] = ""
    anchor: ClassVar[str] = ""

    def __init__(self, claim: Claim, target: str, by: User, at: datetime, **options: Any) -> None:
        self.claim, self.target = claim, target
        super().__init__(by, at, **options)

    @classmethod
    def permission_for(cls, claim: Claim, user: User) -> str:
        return cls.permission

    @property
    def context(self) -> dict[str, Any]:
        """The arguments that every operation on a claim takes."""
        return {"claim_id": self.claim.pk, "by": self.by, "at": self.at}

    @property
    def target_id(self) -> int:
        return int(self.target) if self.target.isdecimal() and len(self.target) < 18 else 0


class CostFields(forms.Form):
    fuel_rate = FigureField(label="Fuel (₱ per MWh)", decimals=6)
    vom_rate = FigureField(label="Variable O&M (₱ per MWh)", decimals=6)
    startup_php = PesoField(label="Start-up (₱)", required=False)
    shutdown_php = PesoField(label="Shut-down (₱)", required=False)

    @property
    def costs(self) -> Costs:
        return {cost: self.cleaned_data.get(cost) or Decimal() for cost in Cost}

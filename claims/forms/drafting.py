from typing import Any

from django import forms

from accounts.models import Participant
from claims.forms.base import ClaimAction, CostFields
from claims.operations.drafting import discard_draft
from claims.queries.claimable import Found
from market.fields import DayField, PesoField, ReasonField
from rulebook.categories import Category
from rulebook.periods import BillingPeriod


class PeriodForm(forms.Form):
    claimant = forms.ModelChoiceField(
        Participant.objects.filter(units__isnull=False).distinct(), empty_label=None
    )
    period = forms.TypedChoiceField(label="Billing period", coerce=BillingPeriod.parse)

    def __init__(self, *, periods: list[BillingPeriod], on_paper: bool, **options: Any) -> None:
        super().__init__(**options)
        self.fields["period"].choices = [(str(each), f"{each.label} ({each.span})") for each in periods]  # type: ignore[attr-defined]
        if not on_paper:
            del self.fields["claimant"]


class StartForm(PeriodForm):
    category = forms.TypedChoiceField(choices=[(each, each.label) for each in Category], coerce=Category)


class UnitCostsForm(CostFields):
    """A draft may be saved with costs still empty."""

    include = forms.BooleanField(required=False)

    def __init__(self, unit: str, found: Found, **options: Any) -> None:
        super().__init__(prefix=unit, **options)
        self.unit, self.found = unit, found
        for field in self.fields.values():
            field.required = False


class DraftForm(forms.Form):
    claimed_php = PesoField(
        label="Amount claimed (₱)",
        required=False,
        help_text="Leave empty to claim the computed amount. No more than you claim can be approved.",
    )
    remarks = ReasonField(label="Remarks for the reviewer", required=False)


class FilingForm(forms.Form):
    expected_php = forms.DecimalField(widget=forms.HiddenInput, required=False)
    received_date = DayField(
        label="Day the written claim arrived", help_text="Deadlines are judged by this day."
    )

    def __init__(self, *, on_paper: bool, **options: Any) -> None:
        super().__init__(**options)
        if on_paper:
            # The amount shown assumed today's date, and the day of receipt can change it.
            del self.fields["expected_php"]
        else:
            del self.fields["received_date"]


class DiscardDraft(ClaimAction):
    title = button = "Discard this draft"
    intro = "The costs and remarks that you entered will be removed. Its intervals can still be claimed."
    done = "The draft was discarded."

    @classmethod
    def permission_for(cls, claim: Any, user: Any) -> str:
        return str(claim.filing_permission)

    def perform(self) -> None:
        discard_draft(**self.context)

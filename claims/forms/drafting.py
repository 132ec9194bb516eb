from collections.abc import Mapping
from typing import Any

from django import forms

from accounts.models import Participant
from claims.forms.base import ClaimAction
from claims.operations.drafting import Edit, discard_draft
from market.fields import DayField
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


class SavingForm(forms.Form):
    """Which save a draft's page started from. `overwrite` names a later one to be replaced."""

    revision = forms.IntegerField(required=False)
    overwrite = forms.IntegerField(required=False)
    editor = forms.SlugField(max_length=32, required=False)

    def edit(self, typed: Mapping[str, str]) -> Edit:
        self.is_valid()
        sent = self.cleaned_data
        return Edit(typed, sent.get("overwrite") or sent.get("revision") or 0, sent.get("editor", ""))


class FilingForm(forms.Form):
    expected_php = forms.DecimalField(widget=forms.HiddenInput, required=False)
    expected_revision = forms.IntegerField(widget=forms.HiddenInput, required=False)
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
    intro = "Its costs, remarks and scans will be removed. Its intervals can still be claimed."
    done = "The draft was discarded."

    @classmethod
    def permission_for(cls, claim: Any, user: Any) -> str:
        return str(claim.filing_permission)

    def perform(self) -> None:
        discard_draft(**self.context)

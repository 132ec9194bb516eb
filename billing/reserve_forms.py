from datetime import datetime
from typing import Any

from django import forms

from accounts.models import Participant
from billing.forms import PartyField, PeriodField
from billing.models.reserves import COSTED_SERVICES
from market.fields import PesoField, ReasonField
from market.uploads import UploadForm
from rulebook.periods import BillingPeriod, first_interval, last_interval
from rulebook.reserves import REGIONS, TRANSMISSION, Service


class CostForm(forms.Form):
    service = forms.TypedChoiceField(
        choices=[(each.value, each.label) for each in COSTED_SERVICES], coerce=Service
    )
    region = forms.ChoiceField(choices=[(each, each.title()) for each in REGIONS])
    provider = PartyField(help_text="It is paid what is collected.")
    amount_php = PesoField(label="Cost for the period (₱)")
    cause = ReasonField(
        label="What happened", rows=2, required=False, help_text="Whoever pays can read this."
    )

    def __init__(self, periods: list[BillingPeriod], **options: Any) -> None:
        super().__init__(**options)
        causes = [(each.code, str(each)) for each in Participant.objects.all()]
        self.fields["period"] = PeriodField(periods, label="Billing period")
        self.fields["caused_by"] = forms.ChoiceField(
            choices=[("", "Nobody: it is a reserve"), (TRANSMISSION, "The transmission company"), *causes],
            required=False,
            help_text="Only for reactive power support.",
        )
        self.order_fields(["period", "service", "region", "provider", "amount_php", "caused_by"])


class CorrectionForm(forms.Form):
    amount_php = PesoField(
        label="The whole cost, as it should be (₱)", help_text="Give 0 to take it all back."
    )
    reason = ReasonField(help_text="Whoever pays can read this.")


class CostFileForm(UploadForm):
    reason = ReasonField(rows=2, required=False, help_text="Only if the file corrects costs that are issued.")


class IssueCostForm(forms.Form):
    fingerprint = forms.CharField(widget=forms.HiddenInput)


class IntervalForm(forms.Form):
    interval = forms.CharField(
        label="Interval ending", widget=forms.TextInput({"type": "datetime-local", "step": "300"})
    )

    def __init__(self, period: BillingPeriod, **options: Any) -> None:
        super().__init__(**options)
        self.period = period

    def clean_interval(self) -> datetime:
        """Intervals are named in Manila time without a zone, which Django's own field would add."""
        wrong = forms.ValidationError(f"Give the end of a five-minute interval in {self.period.span}.")
        try:
            interval = datetime.strptime(self.cleaned_data["interval"], "%Y-%m-%dT%H:%M")  # noqa: DTZ007
        except ValueError:
            raise wrong from None
        first, last = first_interval(self.period.start_date), last_interval(self.period.end_date)
        if interval.minute % 5 or not first <= interval <= last:
            raise wrong
        return interval


class ComparisonForm(forms.Form):
    def __init__(self, periods: list[BillingPeriod], **options: Any) -> None:
        super().__init__(**options)
        self.fields["period"] = PeriodField(periods, label="Billing period")

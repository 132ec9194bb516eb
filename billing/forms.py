from datetime import date
from typing import Any

from django import forms

from accounts.models import Participant
from billing.models import Run
from billing.queries.doubts import doubts_about
from market.fields import DayField, PesoField, ReasonField
from market.uploads import UploadForm
from rulebook.periods import BillingPeriod


class PartyField(forms.ModelChoiceField[Participant]):
    def __init__(self, **options: Any) -> None:
        super().__init__(Participant.objects.all(), **options)

    def label_from_instance(self, obj: Participant) -> str:
        return f"{obj.name} ({obj.code})" if obj.name else obj.code


class PeriodField(forms.TypedChoiceField):
    def __init__(self, periods: list[BillingPeriod], **options: Any) -> None:
        super().__init__(
            choices=[(str(each), each.label) for each in periods], coerce=BillingPeriod.parse, **options
        )


class PrepareForm(forms.Form):
    kind = forms.TypedChoiceField(label="Statement", choices=Run.Kind.choices[:2], coerce=Run.Kind)

    def __init__(self, periods: list[BillingPeriod], **options: Any) -> None:
        super().__init__(**options)
        self.fields = {"period": PeriodField(periods, label="Billing period"), **self.fields}


class IssueForm(forms.Form):
    prepared_at = forms.DateTimeField(widget=forms.HiddenInput)


class ReceiptForm(forms.Form):
    amount_php = PesoField(label="Amount (₱)")
    received_date = DayField(label="Day it arrived")
    bank_reference = forms.CharField(max_length=100, help_text="The same reference is never recorded twice.")


class PaymentForm(ReceiptForm):
    member = PartyField()
    field_order = ["member"]


class CheckedPaymentForm(PaymentForm):
    """Asks once about a likely slip. `doubts` carries what the user was last shown."""

    doubts = forms.CharField(widget=forms.HiddenInput, initial="none", required=False)

    def __init__(self, today: date, **options: Any) -> None:
        super().__init__(**options)
        self.today = today

    def clean(self) -> None:
        facts = self.cleaned_data
        # A program that posts without the field is not asked.
        if (shown := facts.pop("doubts", "")) and not self.errors:
            doubts = " ".join(doubts_about(facts["member"], facts["received_date"], self.today))
            if doubts and doubts != shown:
                self.data = {**dict(self.data.items()), "doubts": doubts}
                raise forms.ValidationError(f"{doubts} If it is right, press “Record payment” again.")


class RecoveryForm(ReceiptForm):
    claimant = PartyField()
    field_order = ["claimant"]


class ReversalForm(forms.Form):
    reason = ReasonField()


class SwitchForm(forms.Form):
    customer = PartyField()
    member = PartyField(label="New direct member", required=False, empty_label="None: it stands for itself")
    from_date = DayField(
        label="From", help_text="A period's lines go to whoever is the member on its last day."
    )


class PreviewForm(forms.Form):
    amount = PesoField(label="Amount to approve (₱)")


class OpeningForm(UploadForm):
    def __init__(self, periods: list[BillingPeriod], **options: Any) -> None:
        super().__init__(**options)
        self.fields["billed_through"] = PeriodField(periods, label="Last period billed before this system")

"""The applicant's forms, and then those of staff."""

from datetime import datetime

from django import forms

from market.fields import DayField, ReasonField
from market.queries.rules import current_rules
from procedures.forms.base import CaseAction, DocumentsField
from procedures.models.registration import APPROVERS, REVIEWERS, Agency, Application, Business, State
from procedures.operations import applying, registration
from procedures.queries.registration import holder_of
from records import scans
from records.refusal import Refusal
from rulebook import registration as clocks
from rulebook import wording
from rulebook.periods import manila_date

_FILES = f"Each {scans.ACCEPTED}. Up to {applying.MOST_FILES} files, and {applying.MOST_MB} MB in all."


class AddressForm(forms.Form):
    email = forms.EmailField(
        label="Your e-mail address", max_length=254, widget=forms.EmailInput({"autocomplete": "email"})
    )


class ApplicationForm(forms.Form):
    name = forms.CharField(label="Company's registered name", max_length=200)
    address = forms.CharField(label="Company's address", max_length=500, widget=forms.Textarea({"rows": 3}))
    business = forms.ChoiceField(label="Category", choices=Business.choices, widget=forms.RadioSelect)
    code = forms.CharField(
        label="Participant code",
        max_length=100,
        help_text="Your short name for the market's files, such as SUNPOWER. We may give another.",
    )
    contact_name = forms.CharField(label="Your name", max_length=150)
    uploads = DocumentsField(
        help_text=f"Such as the company's registration, its licences and your authority to apply. {_FILES}"
    )

    def clean_code(self) -> str:
        try:
            return applying.usable_code(self.cleaned_data["code"])
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None


class ReplyForm(forms.Form):
    request = forms.IntegerField(widget=forms.HiddenInput)
    answer = ReasonField(label="Your reply", rows=5)
    uploads = DocumentsField(required=False, help_text=_FILES)


class WithdrawalForm(forms.Form):
    reason = ReasonField(label="Why you are withdrawing")


class Ask(CaseAction[Application]):
    slug, transition, permission, primary = "ask", "ask", REVIEWERS.permission, True
    title, button, done = "Ask for information", "Send the request", "The applicant is sent the request."
    template = "procedures/registration/action.html"

    question = ReasonField(label="What is needed", rows=6, help_text="Ask for everything at once.")

    def prepare(self) -> None:
        rules = current_rules()
        asking = clocks.request(self.case.opened_date, rules)
        replying = clocks.reply(manila_date(self.at), rules)
        self.note = f"The applicant will have until {wording.day(replying.date)} to reply."
        if asking.is_missed(self.at):
            self.note += f" The time to ask ended on {wording.day(asking.date)}, so this is recorded as late."

    def perform(self) -> None:
        registration.ask(**self.cleaned_data, **self.context)


class RecordReply(CaseAction[Application]):
    slug, transition, permission = "reply", "reply", REVIEWERS.permission
    title, button, done = "Record a reply", "Record the reply", "The reply is recorded."
    intro = "For information that came by hand, post or e-mail. The time to decide runs from the day it came."

    received_date = DayField(label="Received on")
    answer = ReasonField(label="What the applicant sent")
    uploads = DocumentsField(required=False, help_text=_FILES)

    def perform(self) -> None:
        registration.record_reply(**self.cleaned_data, **self.context)


class _GivingCode(CaseAction[Application]):
    permission, primary, template = APPROVERS.permission, True, "procedures/registration/action.html"

    code = forms.CharField(label="Participant code", max_length=100, help_text="It can never be changed.")
    verification = ReasonField(
        label="If the code is already a participant's: how you verified that the applicant is that company",
        required=False,
        help_text="Use a contact that we already had, not one in the application. Only staff see this.",
    )

    def prepare(self) -> None:
        self.initial["code"] = self.case.code or self.case.wanted_code
        self.holder = holder_of(self.initial["code"])
        if not (self.holder or self.is_bound):
            del self.fields["verification"]


class Approve(_GivingCode):
    slug = transition = "approve"
    title, button, done = "Approve", "Approve and send the notice", "The application is approved."
    intro = "On the effective date the company is registered, and its contact is invited as its first user."
    field_order = ["effective_date"]

    effective_date = DayField(label="Effective date")

    def prepare(self) -> None:
        super().prepare()
        today, field = manila_date(self.at), self.fields["effective_date"]
        latest = clocks.latest_effect(today, current_rules())
        field.widget.attrs |= {"min": str(today), "max": str(latest.date)}
        field.help_text = f"From today to {wording.day(latest.date)}: {latest.length} after the notice."

    def perform(self) -> None:
        registration.approve(**self.cleaned_data, **self.context)


class SettleCode(_GivingCode):
    slug, title, button, done = "code", "Settle the code", "Settle the code", "The code is settled."
    intro = "Give another code, or verify that the applicant is the company that the code now names."

    @classmethod
    def is_due(cls, case: Application, at: datetime) -> bool:
        return case.code_in_doubt

    def perform(self) -> None:
        registration.settle_code(**self.cleaned_data, **self.context)


class _Ending(CaseAction[Application]):
    permission = APPROVERS.permission

    @classmethod
    def is_due(cls, case: Application, at: datetime) -> bool:
        due = registration.time_to_reply(case)
        return super().is_due(case, at) and (due is None or due.is_missed(at))


class Refuse(_Ending):
    slug = transition = "refuse"
    title, button, done = "Refuse", "Refuse and send the notice", "The application is refused."
    intro = "The notice gives your reasons to the applicant. The DOE and the ERC must each be given a copy."

    reasons = ReasonField(label="Reasons", rows=6)

    def perform(self) -> None:
        registration.refuse(**self.cleaned_data, **self.context)


class TreatAsWithdrawn(_Ending):
    slug, transition = "withdraw", "treat_as_withdrawn"
    title, button, done = "Treat as withdrawn", "Treat it as withdrawn", "The applicant is sent the notice."
    intro = (
        "You may also go on waiting. Check first that no reply came by hand, post or e-mail: this is final."
    )

    def perform(self) -> None:
        registration.treat_as_withdrawn(**self.context)


class RecordCopy(CaseAction[Application]):
    slug, permission, primary = "copy", REVIEWERS.permission, True
    title, button, done = "Record a copy", "Record the copy", "The copy is recorded."
    intro = "Download the notice of refusal and send it to each agency. Then record it here."

    agency = forms.ChoiceField(label="Given to", choices=Agency.choices, widget=forms.RadioSelect)
    given_date = DayField(label="Given on")
    proof = forms.CharField(label="How it was sent", max_length=200, help_text="With any receipt's number.")

    @classmethod
    def is_due(cls, case: Application, at: datetime) -> bool:
        return case.state == State.REFUSED and case.is_open

    def prepare(self) -> None:
        waiting = next((each for each in Agency.values if not self.case.copy_date(each)), None)
        self.initial.update(agency=waiting, given_date=manila_date(self.at))

    def perform(self) -> None:
        registration.record_copy(**self.cleaned_data, **self.context)

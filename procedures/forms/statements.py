from django import forms

from billing.forms import PartyField, PeriodField
from market.fields import DayField, PesoField, ReasonField
from market.queries.rules import current_rules
from procedures.forms.base import CaseAction, CaseStart, DocumentsField
from procedures.models.statements import MEMBER, STAFF, StatementError
from procedures.operations import statements
from procedures.queries.statements import preliminary_date
from rulebook.periods import BillingPeriod, manila_date

_PERIODS_OFFERED = 24


class _Start(CaseStart):
    done = "The error is on record, and the notice says which statement would correct it."

    description = ReasonField(
        label="What is wrong", rows=5, help_text="Name the line, and what it should say."
    )
    uploads = DocumentsField(required=False)

    def prepare(self) -> None:
        today = manila_date(self.at)
        newest = BillingPeriod.containing(today).plus(-1)
        if today < preliminary_date(newest, current_rules()):
            newest = newest.plus(-1)
        periods = [newest.plus(-back) for back in range(_PERIODS_OFFERED)]
        self.fields["period"] = PeriodField(periods, label="Billing period")
        self.order_fields(["member", "period", "source", "received_date"])


class Report(_Start):
    title, button, permission = "Report a statement error", "Send the report", MEMBER.permission
    about = "Tell the operator of an error in your preliminary statement."
    intro = (
        "A report that arrives by the period's cut-off can be corrected in the final statement, and a later "
        "one in a revised statement. You are told which at once. Pay the final statement in either case."
    )

    def start(self) -> StatementError:
        return statements.report_error(**self.cleaned_data, by=self.by, at=self.at)


class Record(_Start):
    title, button, permission = "Record a statement error", "Record it", STAFF.permission
    about = "One that a member reported by letter or mail, or that you found."
    intro = "The member gets a notice that says which statement would carry the correction."

    member = PartyField(help_text="Whose statement is wrong.")
    source = forms.ChoiceField(
        label="Who raised it",
        widget=forms.RadioSelect,
        choices=[
            ("member", "The member reported it"),
            ("operator", "We found it, and need no outside input"),
        ],
    )
    received_date = DayField(
        label="Day the report arrived", required=False, help_text="Needed if the member reported it."
    )

    def clean(self) -> None:
        source, day = self.cleaned_data.get("source"), self.cleaned_data.get("received_date")
        if source == "member" and not day and "received_date" not in self.errors:
            self.add_error("received_date", "Give the day on which the member's report arrived.")
        if source == "operator" and day:
            self.add_error("received_date", "Leave this empty for an error that the operator found.")

    def start(self) -> StatementError:
        fields = {name: value for name, value in self.cleaned_data.items() if name != "source"}
        return statements.record_error(**fields, by=self.by, at=self.at)


class Propose(CaseAction[StatementError]):
    slug, transition, permission = "propose", "propose", STAFF.permission
    title, button = "Propose a correction", "Propose"
    done = "The correction is proposed. Another person must accept it."
    intro = "Nothing is billed, and the member sees no amount, until another person accepts it."

    side = forms.ChoiceField(
        label="For the member it is",
        widget=forms.RadioSelect,
        choices=[
            ("credit", "A credit: it pays less, or is paid more"),
            ("debit", "A debit: it pays more, or is paid less"),
        ],
    )
    amount_php = PesoField(label="Amount (₱)")
    counterparty = PartyField(help_text="Who bears the credit, or gains by the debit. The member is told.")
    reasons = ReasonField(help_text="How the amount was found. Printed on the member's notice.")

    def prepare(self) -> None:
        case = self.case
        if case.amount_php:
            side = "credit" if case.amount_php < 0 else "debit"
            self.initial = {"side": side, "amount_php": abs(case.amount_php), "reasons": case.reasons}
            self.initial["counterparty"] = case.counterparty_id

    def perform(self) -> None:
        fields = dict(self.cleaned_data)
        fields["amount_php"] *= -1 if fields.pop("side") == "credit" else 1
        statements.propose_correction(**fields, **self.context)


class Accept(CaseAction[StatementError]):
    slug, transition, permission, primary = "accept", "accept", STAFF.permission, True
    title, button, done = "Check and accept", "Accept and bill", "The correction is accepted."
    template = "procedures/statements/accept.html"

    proposal = forms.IntegerField(widget=forms.HiddenInput)

    def prepare(self) -> None:
        self.initial = {"proposal": self.case.proposal}

    def perform(self) -> None:
        statements.accept_correction(**self.cleaned_data, **self.context)


class Reject(CaseAction[StatementError]):
    slug, transition, permission = "reject", "reject", STAFF.permission
    title, button, done = (
        "Reject",
        "Reject the report",
        "The report is rejected, and the member has its notice.",
    )

    reasons = ReasonField(help_text="Printed on the member's notice.")

    def perform(self) -> None:
        statements.reject_error(**self.cleaned_data, **self.context)

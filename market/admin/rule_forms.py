"""Each form asks for one change to the rules, which it can either propose or make."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Any, ClassVar

from django import forms
from django.core.exceptions import ValidationError

from accounts.models import User
from market.fields import DayField
from market.files import parse_number
from market.models import Issuance, StatementIssue, Unit
from market.operations import rules
from market.parameter_words import CHOICES, DOCUMENT_TITLES, in_words, lists_documents, plain
from market.queries import proposals
from market.queries.proposals import Proposal
from market.queries.rules import current_rules
from rulebook import deadlines, wording
from rulebook.errors import RuleError
from rulebook.parameters import ISSUANCE_PARAMETERS, PARAMETERS
from rulebook.periods import BillingPeriod, manila_date


class RuleForm(forms.Form):
    title: str
    permission: ClassVar[str]
    intro: str
    proposer: ClassVar[Callable[..., Proposal]]
    operation: ClassVar[Callable[..., object]]

    def __init__(self, *, by: User, at: datetime, subject: Any = None, **options: Any) -> None:
        """`subject` is what the change is about, where the address names it."""
        super().__init__(**options)
        self.by, self.at, self.subject = by, at, subject
        self.prepare()

    def prepare(self) -> None:
        """Fits the fields to the subject."""

    @property
    def arguments(self) -> dict[str, Any]:
        return self.cleaned_data

    def propose(self) -> Proposal:
        return type(self).proposer(**self.arguments, at=self.at)

    def perform(self) -> None:
        type(self).operation(**self.arguments, by=self.by, at=self.at)


class DayForm(RuleForm):
    title = "Close or open a day"
    permission = rules.DAY_PERMISSION
    intro = (
        "A working day is Monday to Friday when banks in Pasig are open. Your ruling on a date overrides "
        "the published holidays, and any earlier ruling."
    )
    proposer, operation = proposals.for_day, rules.rule_on_day

    day = DayField(label="Date")
    working = forms.TypedChoiceField(
        label="Banks are",
        choices=[(False, "Closed: not a working day"), (True, "Open: a working day")],
        coerce=lambda choice: choice == "True",
        initial=False,
        widget=forms.RadioSelect,
    )
    reason = forms.CharField(
        max_length=200, help_text="Such as the proclamation. Everyone sees it wherever days are counted."
    )

    def prepare(self) -> None:
        if ruling := self.subject:
            self.initial = {"day": ruling.date, "working": ruling.working, "reason": ruling.reason}
            self.fields["day"].disabled = True


class StatementForm(RuleForm):
    """Its subject is a billing period."""

    permission = rules.STATEMENT_PERMISSION
    intro = (
        "Give the days on which the statements really went out. Until the final statement's is recorded, "
        "filing deadlines are provisional and nothing is waived on them."
    )
    proposer, operation = proposals.for_statements, rules.record_statement_dates

    preliminary_date = DayField(label="Preliminary statement issued", required=False)
    final_date = DayField(label="Final statement issued", required=False)

    def prepare(self) -> None:
        period: BillingPeriod = self.subject
        self.title = f"Statements for {period.label}"
        self.initial = dict(
            StatementIssue.objects.filter(period=str(period)).values(*self.fields).first() or {}
        )
        in_force = current_rules()
        steps = {"preliminary_date": deadlines.preliminary_statement, "final_date": deadlines.final_statement}
        for name, step in steps.items():
            self.fields[name].help_text = (
                f"A day after {wording.day(period.end_date)} and no later than today. "
                f"The timetable says {wording.day(step(period, in_force).date)}."
            )

    @property
    def arguments(self) -> dict[str, Any]:
        return {"period": self.subject, **self.cleaned_data}


class TypedValueField(forms.CharField):
    def __init__(self, name: str, **options: Any) -> None:
        self.parameter = PARAMETERS[name]
        super().__init__(max_length=150, help_text=f"Give {self.parameter.kind.expected}.", **options)

    def to_python(self, value: Any) -> str:
        text = super().to_python(value) or ""
        # Bare digits are left as typed, so that a seventh decimal is refused and not rounded away.
        if self.parameter.kind.read("1") == 1 and text.strip("0123456789."):
            with suppress(ValueError):
                return f"{parse_number(text):f}"
        return text

    def validate(self, value: str) -> None:
        super().validate(value)
        try:
            if value and len(plain(self.parameter.name, value)) > 200:
                raise ValidationError("That is too long.")
        except RuleError:
            raise ValidationError(f"“{value}” is not {self.parameter.kind.expected}.") from None


class DocumentsField(forms.MultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def prepare_value(self, value: Any) -> Any:
        return value.split(", ") if isinstance(value, str) else value

    def clean(self, value: Any) -> str:
        return ", ".join(super().clean(value))


def value_field(name: str, *, label: str, required: bool = True) -> forms.Field:
    """A field that offers what the parameter can take, and cleans to its text."""
    if lists_documents(name):
        return DocumentsField(label=label, required=required, choices=list(DOCUMENT_TITLES.items()))
    if name in CHOICES:
        choices = [*([] if required else [("", "As the manual says")]), *CHOICES[name].items()]
        return forms.ChoiceField(label=label, required=required, choices=choices, widget=forms.RadioSelect)
    field = TypedValueField(name, label=label, required=required)
    if name == "mitigation_fuels":
        fuels = Unit.objects.exclude(fuel="").order_by("fuel").values_list("fuel", flat=True).distinct()
        field.help_text = f"{field.help_text} The unit register has: {', '.join(fuels) or 'none yet'}."
    return field


class ParameterForm(RuleForm):
    """Its subject is a parameter's name."""

    permission = rules.PARAMETER_PERMISSION
    proposer, operation = proposals.for_parameter, rules.change_parameter

    effective_date = DayField(
        label="In force from",
        help_text="A deadline follows the value in force on the day that starts it; "
        "a quantity follows that of its trading day.",
    )
    until_date = DayField(label="Until", required=False, help_text="Leave empty if it has no end.")
    source = forms.CharField(max_length=200, help_text="The circular and clause. It is cited with the value.")

    def prepare(self) -> None:
        name = self.subject
        now = current_rules().on(manila_date(self.at)).version(name)
        self.title = PARAMETERS[name].title
        self.intro = (
            f"Today: {in_words(name, now.value)} ({now.clause}). Nothing is erased: "
            "mend a mistake with another change from the same date."
        )
        self.fields = {"value": value_field(name, label="New value"), **self.fields}
        self.initial = {"value": plain(name, now.value)}

    @property
    def arguments(self) -> dict[str, Any]:
        return {"name": self.subject, **self.cleaned_data}


class IssuanceForm(RuleForm):
    """Its subject is the issuance to correct, if any."""

    title = "Enter an ERC issuance"
    permission = rules.PARAMETER_PERMISSION
    intro = (
        "An issuance on price mitigation prevails over the manual for the trading days that it covers "
        "(BSM 10.1.1(d)). Fill in only what it replaces."
    )
    proposer, operation = proposals.for_issuance, rules.enter_issuance

    reference = forms.CharField(max_length=150, help_text="As it is to be cited on claims and notices.")
    about = forms.CharField(label="Subject", max_length=300, required=False)
    effective_date = DayField(label="First trading day")
    until_date = DayField(label="Last trading day", required=False, help_text="Leave empty if it has no end.")

    def prepare(self) -> None:
        for name in ISSUANCE_PARAMETERS:
            self.fields[name] = value_field(name, label=PARAMETERS[name].title, required=False)
        self.fields["mitigation_documents"].help_text = "Claims already filed keep their checklists."
        issuance: Issuance | None = self.subject
        if issuance:
            self.title = f"Correct {issuance}"
            self.initial = {
                "reference": issuance.reference,
                "about": issuance.subject,
                "effective_date": issuance.effective_date,
                "until_date": issuance.until_date,
                **dict(issuance.changes.values_list("name", "value")),
            }

    @property
    def arguments(self) -> dict[str, Any]:
        given = self.cleaned_data
        return {
            **{name: given[name] for name in ("reference", "effective_date", "until_date")},
            "subject": given["about"],
            "replaces": {name: given[name] for name in ISSUANCE_PARAMETERS if given[name]},
            "corrects_id": self.subject.pk if self.subject else None,
        }


class WithdrawalForm(RuleForm):
    permission = rules.PARAMETER_PERMISSION
    intro = (
        "It will count for none of its dates. If it has only come to an end, correct its last day instead."
    )
    operation = rules.withdraw_issuance

    reason = forms.CharField(max_length=200, help_text="Everyone sees it in the history of changes.")

    def prepare(self) -> None:
        self.title = f"Withdraw {self.subject}"

    @property
    def arguments(self) -> dict[str, Any]:
        return {"issuance_id": self.subject.pk, **self.cleaned_data}

    def propose(self) -> Proposal:
        return proposals.for_withdrawal(**self.arguments)

from datetime import date, datetime
from typing import Any

from django import forms

from accounts.actions import Action
from accounts.models import User
from market.fields import DayField, FigureField, ReasonField
from market.files.layouts import INSTRUCTION_CATEGORIES
from market.queries.rules import current_rules
from procedures.forms.base import CaseAction, DocumentsField
from procedures.models.discrepancies import GENERATOR, STAFF, SYSTEM_OPERATOR, Discrepancy, ending
from procedures.operations import discrepancies
from procedures.queries import discrepancies as queries
from rulebook import categories, wording
from rulebook.discrepancies import reconciliation
from rulebook.periods import INTERVAL, INTERVALS_PER_DAY, first_interval, manila_date

_FIRST_DAY = date(2021, 6, 26)  # Of the five-minute market.
_MEANINGS = {
    categories.CONSTRAIN_ON_INSTRUCTION: "constrain-on",
    **dict.fromkeys(categories.MUST_RUN_INSTRUCTIONS, "must-run"),
    categories.INTERVENTION_INSTRUCTION: "intervention",
    categories.NO_INSTRUCTION: "there was none",
}
_CATEGORIES = [("", "Choose"), *((each, f"{each} ({_MEANINGS[each]})") for each in INSTRUCTION_CATEGORIES)]
_SHARED = "The System Operator reads this and opens your documents, so leave costs out."


def _mw_field() -> FigureField:
    return FigureField(
        label="MW ordered",
        decimals=6,
        required=False,
        help_text="Leave it empty only if there was no instruction.",
    )


def _intervals_of(day: date) -> dict[str, datetime]:
    ends = (first_interval(day) + INTERVAL * step for step in range(INTERVALS_PER_DAY))
    return {ending(end): end for end in ends}


class UnitAndDay(forms.Form):
    unit = forms.CharField(max_length=100, widget=forms.Select)
    day = DayField(label="Trading day")

    def __init__(self, by: User, at: datetime, **options: Any) -> None:
        super().__init__(**options)
        self.by, self.at = by, at
        day = self.cleaned_data.get("day") if self.is_bound and (self.is_valid() or self.errors) else None
        names = queries.units_to_offer(day, by).values_list("name", flat=True)
        self.fields["unit"].widget.choices = [(name, name) for name in names]

    def clean_day(self) -> date:
        day: date = self.cleaned_data["day"]
        if not _FIRST_DAY <= day <= manila_date(self.at):
            raise forms.ValidationError(f"Give a day from {wording.day(_FIRST_DAY)} up to today.")
        return day

    def clean(self) -> None:
        unit, day = self.cleaned_data.get("unit"), self.cleaned_data.get("day")
        if unit and day and not queries.units_seen_on(day, self.by).filter(name=unit).exists():
            self.add_error("unit", f"That is not among your units on {wording.day(day)}.")


class _Claim(forms.Form):
    """What the generator says that it was told."""

    first = forms.ChoiceField(label="First interval, ending")
    last = forms.ChoiceField(label="Last interval, ending", required=False)
    category = forms.ChoiceField(label="The right category", choices=_CATEGORIES)
    instruction_mw = _mw_field()
    reasons = ReasonField(rows=4, help_text=_SHARED)
    uploads = DocumentsField(required=False)

    def offer_intervals_of(self, day: date) -> None:
        self.intervals = _intervals_of(day)
        for name, blank in (("first", "Choose"), ("last", "The same")):
            field = self.fields[name]
            assert isinstance(field, forms.ChoiceField)
            field.choices = [("", blank), *((label, label) for label in self.intervals)]

    @property
    def claim(self) -> dict[str, Any]:
        data = dict(self.cleaned_data)
        first, last = data.pop("first"), data.pop("last")
        return data | {
            "first_interval": self.intervals[first],
            "last_interval": self.intervals[last or first],
        }


class Report(_Claim, Action):
    title, button = "Report a discrepancy", "Send to the System Operator"
    done = "The discrepancy is reported. The System Operator has been told."
    permission = GENERATOR.permission

    region = forms.ChoiceField(
        choices=[("", "Choose"), *((each, each.title()) for each in discrepancies.REGIONS)],
        help_text="That day's data does not say where the unit is.",
    )

    def __init__(self, unit: str, day: date, by: User, at: datetime, **options: Any) -> None:
        super().__init__(by, at, **options)
        self.unit = unit
        self.offer_intervals_of(day)
        if queries.region_of(unit, day):
            del self.fields["region"]

    def perform(self) -> None:
        self.case = discrepancies.report(unit=self.unit, **self.claim, by=self.by, at=self.at)


class _WhileTimeRemains(CaseAction[Discrepancy]):
    template = "procedures/discrepancies/action.html"

    @classmethod
    def is_due(cls, case: Discrepancy, at: datetime) -> bool:
        return super().is_due(case, at) and not reconciliation(case.opened_date, current_rules()).is_missed(
            at
        )


class Amend(_Claim, _WhileTimeRemains):
    slug = transition = "amend"
    title, button, done = (
        "Amend the report",
        "Send the amendment",
        "The amended report is with the System Operator.",
    )
    intro = "The time to reconcile does not start again."
    permission, primary = GENERATOR.permission, True

    def prepare(self) -> None:
        case = self.case
        self.offer_intervals_of(case.trading_day)
        self.initial = {
            "first": ending(case.first_interval),
            "last": ending(case.last_interval),
            **{name: getattr(case, name) for name in ("category", "instruction_mw", "reasons")},
        }

    def perform(self) -> None:
        discrepancies.amend(**self.claim, **self.context)


class Withdraw(_WhileTimeRemains):
    slug = transition = "withdraw"
    title, button, done = "Withdraw the report", "Withdraw", "The report is withdrawn."
    intro = "The instruction on record then stands, and the case does not go to dispute resolution."
    permission = GENERATOR.permission

    reason = ReasonField(help_text="The System Operator reads this.")

    def perform(self) -> None:
        discrepancies.withdraw(**self.cleaned_data, **self.context)


class _Answer(_WhileTimeRemains):
    permission = SYSTEM_OPERATOR.permission

    version = forms.IntegerField(widget=forms.HiddenInput)

    def prepare(self) -> None:
        self.initial = {"version": self.case.version}


class Agree(_Answer):
    slug = transition = "agree"
    title, button, done = "Agree", "Agree and validate", "It is now a validated discrepancy."
    intro = "What the generator reports replaces the instruction on record at once. This cannot be undone."
    primary = True

    remarks = ReasonField(required=False)

    def perform(self) -> None:
        discrepancies.agree(**self.cleaned_data, **self.context)


class Contest(_Answer):
    slug = transition = "contest"
    title, button, done = "Contest", "Contest the report", "The generator has your objection."
    intro = "The generator may then amend or withdraw. If time runs out first, it goes to dispute resolution."

    reasons = ReasonField(rows=4, help_text="Say what your own log shows.")
    uploads = DocumentsField(required=False)

    def perform(self) -> None:
        discrepancies.contest(**self.cleaned_data, **self.context)


class Resolve(CaseAction[Discrepancy]):
    slug, transition = "resolve", "uphold"
    title, button, done = "Record the outcome", "Record it and send the notices", "The outcome is recorded."
    intro = (
        "If it was upheld, the instruction that was found replaces the one on record. This cannot be undone."
    )
    permission, primary, template = STAFF.permission, True, _WhileTimeRemains.template

    upheld = forms.TypedChoiceField(
        label="Outcome",
        choices=[("yes", "Upheld, wholly or in part"), ("no", "Dismissed: the instruction on record stands")],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    category = forms.ChoiceField(label="If upheld, the category found", choices=_CATEGORIES[1:])
    instruction_mw = _mw_field()
    resolution = ReasonField(
        label="Award or settlement", help_text="Its reference, its date and what it found."
    )
    uploads = DocumentsField(required=False)

    def prepare(self) -> None:
        self.initial = {"category": self.case.category, "instruction_mw": self.case.instruction_mw}

    def perform(self) -> None:
        discrepancies.resolve(**self.cleaned_data, **self.context)


class RecordPublication(Action):
    title, button = "Instruction reports", "Record the publication"
    done = "The publication is recorded."
    permission = discrepancies.RECORD_PUBLICATION

    first_day = DayField(label="First trading day")
    last_day = DayField(label="Last trading day")
    published_date = DayField(label="Published on")

    def perform(self) -> None:
        discrepancies.record_publication(**self.cleaned_data, by=self.by, at=self.at)

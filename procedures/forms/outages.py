from datetime import datetime
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django import forms

from accounts.actions import Action
from accounts.models import User
from market.fields import ReasonField
from market.files import FileRefused, read_file
from procedures.forms.base import CaseAction, CaseStart, DocumentsField
from procedures.models.outages import BEFORE_REFERRAL, PUBLISH, REPORT, STAFF, Outage, OutageRates
from procedures.operations import outage_rates, outages
from procedures.queries.discrepancies import units_to_offer
from procedures.queries.outages import unsettled_in
from rulebook.outages import Quarter

_LARGEST_FILE_MB = 5


class _MomentField(forms.DateTimeField):
    def __init__(self, label: str, **options: Any) -> None:
        widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")
        super().__init__(label=label, widget=widget, **options)


class _Account(forms.Form):
    """What one side says happened."""

    start_at = _MomentField("Out from", help_text="In Manila time.")
    end_at = _MomentField("Until", help_text="If the unit is still out, report up to now and the rest later.")
    cause = ReasonField(
        rows=4, help_text="The other side reads this and opens your documents, so leave costs out."
    )
    uploads = DocumentsField(required=False)


class Report(_Account, CaseStart):
    title, button, done = "Report a forced outage", "Report", "The outage is reported."
    about = "Under the draft causer-pays circular, the generator and the System Operator each report it."
    intro = "Your report is set beside the other side's. An outage counts once both give the same times."
    permission, template = REPORT, "procedures/outages/action.html"
    field_order = ("unit",)

    unit = forms.CharField(max_length=100, widget=forms.Select)

    def prepare(self) -> None:
        names = units_to_offer(None, self.by).values_list("name", flat=True)
        self.fields["unit"].widget.choices = [("", "Choose"), *((name, name) for name in names)]

    def start(self) -> Outage:
        return outages.report(**self.cleaned_data, by=self.by, at=self.at)


class _OnOutage(CaseAction[Outage]):
    template = "procedures/outages/action.html"


class Give(_Account, _OnOutage):
    slug, title, button, done = "report", "Give or correct your report", "Save", "Your report is saved."
    permission, primary = REPORT, True

    @classmethod
    def is_due(cls, case: Outage, at: datetime) -> bool:
        return case.state in BEFORE_REFERRAL or (
            case.state == "referred" and not (case.generator_start_at and case.operator_start_at)
        )

    def prepare(self) -> None:
        side = outages.side_of(self.by)
        self.initial = {
            name: getattr(self.case, f"{side}_{name}") for name in ("start_at", "end_at", "cause")
        }

    def perform(self) -> None:
        outages.report_on_case(**self.cleaned_data, **self.context)


class Withdraw(_OnOutage):
    slug, title, button = "withdraw", "Withdraw your report", "Withdraw"
    done, intro = "You now have no report on this case.", "The other side's report, if it made one, stays."
    permission = REPORT

    reason = ReasonField()

    @classmethod
    def is_due(cls, case: Outage, at: datetime) -> bool:
        return case.state in BEFORE_REFERRAL

    def perform(self) -> None:
        outages.withdraw_report(**self.cleaned_data, **self.context)


class Refer(_OnOutage):
    slug, title, button, done = "refer", "Refer for validation", "Refer", "It is referred for validation."
    intro = "It goes to the Enforcement and Compliance Office. Neither side can then change its report."
    permission, transition, primary = STAFF.permission, "refer", True

    remarks = ReasonField(required=False, help_text="Both sides read this.")

    def perform(self) -> None:
        outages.refer(**self.cleaned_data, **self.context)


class RecordFinding(_OnOutage):
    slug, title, button, done = "finding", "Record the finding", "Record", "The finding is recorded."
    intro = "What validation or dispute resolution found. The generator gets a notice of it."
    permission, transition, primary = STAFF.permission, "validate", True

    outcome = forms.ChoiceField(label="What was found", widget=forms.RadioSelect)
    start_at = _MomentField("Out from", required=False, help_text="Only for other times. In Manila time.")
    end_at = _MomentField("Until", required=False)
    finding = ReasonField(label="The finding, with its reference and date", rows=4)
    uploads = DocumentsField(required=False)

    def prepare(self) -> None:
        sides = {"generator": "the generator's", "operator": "the System Operator's"}
        field = self.fields["outcome"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [
            *(
                (side, f"Forced, at {whose} times")
                for side, whose in sides.items()
                if self.case.span_of(side)
            ),
            ("other", "Forced, at other times"),
            ("none", "Not a forced outage"),
        ]

    def clean(self) -> None:
        data = self.cleaned_data
        for name in ("start_at", "end_at"):
            if "outcome" in data and name in data and (data["outcome"] == "other") != bool(data[name]):
                self.add_error(name, "Give this for other times, and otherwise leave it empty.")

    def perform(self) -> None:
        data = self.cleaned_data
        stated = {"other": (data["start_at"], data["end_at"]), "none": None}
        span = stated[data["outcome"]] if data["outcome"] in stated else self.case.span_of(data["outcome"])
        outages.record_finding(span=span, finding=data["finding"], uploads=data["uploads"], **self.context)


class RecordDispute(_OnOutage):
    slug, title, button, done = "dispute", "Record a dispute", "Record", "The dispute is recorded."
    intro = "It goes to the market's dispute resolution. Any finding stands until the outcome is recorded."
    permission, transition = STAFF.permission, "dispute"

    grounds = ReasonField(label="Who disputes it, and why", rows=4)
    uploads = DocumentsField(required=False)

    def perform(self) -> None:
        outages.record_dispute(**self.cleaned_data, **self.context)


class Publish(Action):
    title, button, done = "Publish forced outage rates", "Publish", "The rates are published."
    permission = PUBLISH

    service_hours = forms.FileField(
        required=False,
        help_text="A file in the outage hours layout; its forced hours are ignored. "
        "With no file, service hours are the intervals with a schedule above zero.",
    )
    source = forms.CharField(
        label="Where the file's hours come from",
        max_length=500,
        required=False,
        help_text="Members read this.",
    )
    reason = ReasonField(label="Reason for the correction", help_text="Members read this.")
    despite_unsettled = forms.BooleanField(label="Publish although some outages are unsettled")

    def __init__(self, quarter: Quarter, by: User, at: datetime, **options: Any) -> None:
        self.quarter = quarter
        super().__init__(by, at, **options)

    def prepare(self) -> None:
        if not OutageRates.objects.filter(quarter=str(self.quarter)).exists():
            del self.fields["reason"]
        if not unsettled_in(self.quarter).exists():
            del self.fields["despite_unsettled"]

    def clean_service_hours(self) -> dict[str, Decimal] | None:
        if not (upload := self.cleaned_data["service_hours"]):
            return None
        if upload.size > _LARGEST_FILE_MB * 2**20:
            raise forms.ValidationError(f"A file of service hours is at most {_LARGEST_FILE_MB} MB.")
        with TemporaryDirectory() as folder:
            path = Path(folder, "service-hours")
            path.write_bytes(upload.read())
            try:
                frames = [
                    each.frame for each in read_file(path, upload.name) if each.layout.name == "outage_hours"
                ]
            except FileRefused as refusal:
                raise forms.ValidationError(str(refusal)) from None
        rows = (
            frame.filter(quarter=str(self.quarter)).select("resource", "service_hours") for frame in frames
        )
        if not (hours := dict(row for frame in rows for row in frame.iter_rows())):
            raise forms.ValidationError(f"That file has no outage hours for {self.quarter}.")
        return hours

    def clean(self) -> None:
        if self.cleaned_data.get("source") and not self.files.get("service_hours"):
            self.add_error(
                "service_hours", "Choose the file, or leave its source empty to use the schedules."
            )

    def perform(self) -> None:
        self.rates = outage_rates.publish(quarter=self.quarter, **self.cleaned_data, by=self.by, at=self.at)

"""The transmittal sheet, the receiving desk and hand-overs."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from accounts.models import User
from claims.forms.base import ClaimAction
from claims.forms.documents import LogPaper, PlaceField
from claims.models import PaperCopy
from claims.operations import deliveries
from claims.queries.paper import matching
from claims.queries.progress import progress_of


class MakeTransmittal(ClaimAction):
    title, button = "Transmittal sheet", "Make the sheet"
    intro = "Make one sheet for each envelope. The receiving desk scans it, and you get a numbered receipt."
    permission = "claims.file_claim"

    requirements = forms.TypedMultipleChoiceField(
        label="What is in the envelope",
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Tick at least one document."},
    )
    note = forms.CharField(
        max_length=300, required=False, help_text="Printed on the sheet. Such as “envelope 1 of 2, 14 pages”."
    )

    def prepare(self) -> None:
        checklist = progress_of(self.claim, self.at).checklist if self.claim.reference else []
        self.fields["requirements"].choices = [  # type: ignore[attr-defined]
            (line.requirement.pk, f"{line.requirement}{' (already received)' if line.counted_date else ''}")
            for line in checklist
        ]

    def perform(self) -> None:
        data = self.cleaned_data
        self.transmittal = deliveries.make_transmittal(
            requirement_ids=data["requirements"], note=data["note"], **self.context
        )


class FindEnvelope(forms.Form):
    code = forms.CharField(
        label="Transmittal code or claim reference",
        max_length=100,
        help_text="Scan the QR code, or type the code under it. Without a sheet, type the claim's reference.",
        widget=forms.TextInput(
            {"autofocus": True, "autocomplete": "off", "autocapitalize": "characters", "spellcheck": "false"}
        ),
    )


class ReceiveDelivery(LogPaper):
    """`target` is the transmittal's code, if the paper came with a sheet."""

    title, button = "Receive paper", "Log and issue the receipt"
    template = "claims/paper/receive.html"

    def prepare(self) -> None:
        super().prepare()
        self.progress = progress_of(self.claim, self.at)
        self.transmittal = (
            get_object_or_404(self.claim.transmittals, code=self.target) if self.target else None
        )
        # Nothing is ticked for the clerk: the receipt says what was seen, not what was promised.
        self.fields["requirements"].error_messages["required"] = "Tick at least one document."
        if self.transmittal:
            listed = set(self.transmittal.contents.all())
            required = sorted(self.claim.requirements.all(), key=lambda each: each not in listed)
            self.fields["requirements"].choices = [  # type: ignore[attr-defined]
                (each.pk, f"{each}{'' if each in listed else ' (not on the sheet)'}") for each in required
            ]

    def perform(self) -> None:
        self.delivery = deliveries.receive_delivery(code=self.target, **self.arrival)


class FindOriginals(forms.Form):
    q = forms.CharField(label="Claim, company, holder, place or original", required=False, max_length=200)
    holder = forms.IntegerField(required=False, widget=forms.HiddenInput)
    outside = forms.CharField(required=False, widget=forms.HiddenInput)
    place = forms.CharField(required=False, widget=forms.HiddenInput)

    def searched(self, papers: QuerySet[PaperCopy]) -> QuerySet[PaperCopy]:
        if not self.is_valid():
            return papers.none()
        return matching(papers, self.cleaned_data["q"]) if self.cleaned_data["q"] else papers

    def at_one_place(self, papers: QuerySet[PaperCopy]) -> QuerySet[PaperCopy]:
        fields = {
            "holder": "custody__holder",
            "outside": "custody__outside_holder",
            "place": "custody__place",
        }
        asked = self.cleaned_data
        return papers.filter(**{field: asked[name] for name, field in fields.items() if asked.get(name)})


class HandOver(forms.Form):
    papers: "forms.ModelMultipleChoiceField[PaperCopy]" = forms.ModelMultipleChoiceField(
        None,
        widget=forms.MultipleHiddenInput,
        error_messages={"required": "Tick the originals that you are handing over."},
    )
    holder = forms.ModelChoiceField(
        User.objects.filter(is_active=True, participant=None).order_by("full_name", "username"),
        label="To one of the staff",
        empty_label="Choose",
        required=False,
    )
    outside_holder = forms.CharField(
        label="Or to an outside holder",
        max_length=200,
        required=False,
        help_text="Such as the ERC, or the claimant.",
    )
    place = PlaceField(label="Where it will be kept", help_text="Such as a room, cabinet or box.")
    reason = forms.CharField(label="Why (optional)", max_length=300, required=False)

    def __init__(self, papers: QuerySet[PaperCopy], **options: Any) -> None:
        super().__init__(**options)
        self.fields["papers"].queryset = papers  # type: ignore[attr-defined]

    @property
    def ticked(self) -> list[str]:
        return [str(each) for each in self["papers"].value() or ()]

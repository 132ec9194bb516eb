from typing import Any

from django import forms
from django.shortcuts import get_object_or_404

from accounts.models import User
from claims.forms.base import ClaimAction
from claims.models import Claim, Document, PaperCopy
from claims.operations import documents
from claims.operations.custody import RECEIVING_DESK
from claims.queries.paper import last_certified
from claims.queries.progress import progress_of
from market.fields import DayField, ManyFilesField, ReasonField
from records import scans
from records.refusal import Refusal
from rulebook import wording
from rulebook.documents import Cost
from rulebook.periods import manila_date


class _WithCertifier(ClaimAction):
    anchor = "documents"

    def ask_for_certifier(self, *, required: bool) -> None:
        known = last_certified(self.claim)
        for name, label in (
            ("certifier_name", "Fuel report certified by"),
            ("certifier_title", "Their title"),
        ):
            initial = getattr(known, name, "")
            self.fields[name] = forms.CharField(
                label=label, max_length=200, required=required, initial=initial
            )

    @property
    def certifier(self) -> documents.Certifier:
        return documents.Certifier(
            *(self.cleaned_data.get(f"certifier_{part}", "") for part in ("name", "title"))
        )


class UploadScans(_WithCertifier):
    title, button = "Upload scans", "Upload"
    done = "Uploaded. A document counts once its physical copy has arrived."

    @classmethod
    def permission_for(cls, claim: Claim, user: User) -> str:
        return documents.upload_permission(user)

    def prepare(self) -> None:
        self.requirement = get_object_or_404(self.claim.requirements, pk=self.target_id)
        if self.requirement.names_certifier:
            self.ask_for_certifier(required=True)
        self.fields["scans"] = ManyFilesField(
            label=self.requirement.title, help_text=f"Each {scans.ACCEPTED}, of up to {scans.LARGEST_MB} MB."
        )
        if self.requirement.documents.exists():
            self.fields["document"] = forms.ModelChoiceField(
                self.requirement.documents.all(),
                label="As a new version of",
                initial=next(iter(self.initial.get("ticked", ())), None),
                empty_label="None: add to the others",
                required=False,
                help_text="Earlier versions are kept. A file named as an earlier one is its next version.",
            )

    def perform(self) -> None:
        """One bad file does not cost the good ones."""
        uploads, document, refused = self.cleaned_data["scans"], self.cleaned_data.get("document"), []
        if document and len(uploads) > 1:
            raise Refusal("one_version", f"Choose one file as the new version of “{document}”.")
        for upload in uploads:
            try:
                documents.upload_scan(
                    requirement_id=self.requirement.pk,
                    upload=upload,
                    certifier=self.certifier,
                    document_id=document.pk if document else None,
                    **self.context,
                )
            except Refusal as refusal:
                refused.append(refusal)
        if refused:
            kept = len(uploads) - len(refused)
            others = [f"{wording.counted(kept, 'other file')} uploaded."] if kept else []
            raise Refusal(refused[0].code, " ".join([*dict.fromkeys(map(str, refused)), *others]))


class RemoveScan(ClaimAction):
    title, button, done = "Remove a scan", "Remove", "The scan is removed."
    anchor, template = "documents", "claims/paper/remove_scan.html"

    @classmethod
    def permission_for(cls, claim: Claim, user: User) -> str:
        return claim.filing_permission

    def prepare(self) -> None:
        self.requirement = get_object_or_404(self.claim.requirements, documents=self.target_id)
        self.document = get_object_or_404(Document, pk=self.target_id)

    def perform(self) -> None:
        documents.remove_scan(document_id=self.target_id, **self.context)


class PlaceField(forms.CharField):
    """Offers the places in `claims/paper/places.html`."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=200, widget=forms.TextInput({"list": "places"}), **options)


class LogPaper(_WithCertifier):
    title, button, done = "Log physical copies", "Log receipt", "The physical copies are logged."
    intro = "Give the day that the paper arrived, even if you log it later. The decision clock runs from it."
    permission, template = "claims.receive_paper", "claims/paper/log_paper.html"

    requirements = forms.TypedMultipleChoiceField(
        label="What arrived", coerce=int, widget=forms.CheckboxSelectMultiple
    )
    received_date = DayField(label="Day it arrived")
    place = PlaceField(
        label="Where you keep it",
        initial=RECEIVING_DESK,
        required=False,
        empty_value=RECEIVING_DESK,
        help_text="You hold the originals until you record a hand-over.",
    )
    note = forms.CharField(
        max_length=250, required=False, help_text="Such as the courier's reference. The claimant sees it."
    )

    def prepare(self) -> None:
        required = list(self.claim.requirements.all())
        logged = set(self.claim.requirements.filter(papers__deficiency="").values_list("pk", flat=True))
        titles = [
            (each.pk, each.title + (" (a copy is already in)" if each.pk in logged else ""))
            for each in required
        ]
        self.fields["requirements"].choices = titles  # type: ignore[attr-defined]
        self.fields["received_date"].initial = manila_date(self.at)
        if any(each.names_certifier for each in required):
            self.ask_for_certifier(required=False)

    @property
    def arrival(self) -> dict[str, Any]:
        data = self.cleaned_data
        given = {name: data[name] for name in ("received_date", "note", "place")}
        return {"requirement_ids": data["requirements"], "certifier": self.certifier, **given, **self.context}

    def perform(self) -> None:
        documents.log_paper(**self.arrival)


class TakeUp(ClaimAction):
    title, button = "Take up this claim", "Confirm checklist and take up"
    done = "The claim is taken up, and waits for its documents."
    intro = "Confirm that these are the documents to ask for. You can require more while the period runs."
    permission, template = "claims.review_claim", "claims/take_up.html"

    def perform(self) -> None:
        documents.take_up(**self.context)


class RequireDocument(ClaimAction):
    title, button, done = "Require a further document", "Add to checklist", "It is on the checklist."
    intro = "It is due in the same period as the others (BSM 10.2.2)."
    permission, anchor = "claims.review_claim", "documents"

    document = forms.CharField(max_length=300, help_text="Such as System Operator data for the days claimed.")
    supports = forms.TypedMultipleChoiceField(
        label="Costs that count as zero without it",
        choices=[(cost, cost.label) for cost in Cost],
        coerce=Cost,
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )

    def perform(self) -> None:
        data = self.cleaned_data
        documents.require_document(title=data["document"], supports=data["supports"], **self.context)


class FindDeficient(ClaimAction):
    title, button, done = "Mark a document as deficient", "Mark as deficient", "The copy no longer counts."
    permission, anchor = "claims.review_claim", "documents"

    reason = ReasonField(help_text="The claimant sees this, and can send a new copy while the period runs.")

    def prepare(self) -> None:
        paper = get_object_or_404(PaperCopy, pk=self.target_id, requirement__claim=self.claim)
        self.fields["reason"].label = f"What is wrong with “{paper.requirement}”"

    def perform(self) -> None:
        documents.find_deficient(paper_id=self.target_id, reason=self.cleaned_data["reason"], **self.context)


class StartValidation(ClaimAction):
    title = button = "Start validation"
    done = "The claim is under validation."
    permission, template = "claims.review_claim", "claims/start_validation.html"

    def prepare(self) -> None:
        self.progress = progress_of(self.claim, self.at) if self.claim.reference else None

    def perform(self) -> None:
        documents.start_validation(**self.context)

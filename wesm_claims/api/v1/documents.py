"""A claim's checklist, its scans and its paper (BSM 10.2.2)."""

from datetime import date
from typing import Annotated, Any, Literal

from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404
from ninja import File, Form, UploadedFile
from pydantic import Field

from claims.models import DocumentVersion, Requirement
from claims.operations import deliveries, documents
from claims.operations.custody import RECEIVING_DESK
from claims.operations.door import find
from claims.queries.progress import ChecklistLine, progress_of, scans_with_files
from records import files, pdf, scans
from records.downloads import attachment
from rulebook.documents import Cost
from wesm_claims.api.scopes import Scope
from wesm_claims.api.v1.access import Caller, Rule
from wesm_claims.api.v1.claims import readable
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import (
    STORABLE,
    Code,
    Id,
    Instant,
    Phrase,
    Sent,
    SentDay,
    Shown,
    TypedId,
    at_most,
)
from wesm_claims.api.v1.workflow import CLAIMING, FILING, READING

resource = Resource("Documents")
_RECEIVING = Rule(Scope.REVIEW_CLAIMS, "claims.receive_paper")


class FileShown(Shown):
    name: str
    content_type: str
    size: int
    sha256: str
    is_held: bool = Field(description="In quarantine, until a virus scan finds it clean.")
    is_infected: bool


class Scan(Shown):
    """One version of a document."""

    id: int
    document_id: int
    number: int
    file: FileShown
    certifier_name: str
    certifier_title: str
    uploaded_at: Instant


class Paper(Shown):
    id: int
    received_date: date
    late: bool
    note: str
    certifier_name: str
    certifier_title: str
    deficiency: str = Field(description="Why it does not count. Empty while it does.")


class RequirementShown(Shown):
    id: int
    code: str
    title: str
    supports: list[Cost] = Field(description="Costs that count as zero without it.")
    names_certifier: bool
    status: Literal["missing", "scan_only", "received", "late", "deficient"]
    scans: list[Scan]
    papers: list[Paper]


class Checklist(Shown):
    due_date: date | None = Field(description="For the physical copies. Null until the claim is filed.")
    complete_date: date | None
    requirements: list[RequirementShown]


def _of_draft(requirement: Requirement) -> RequirementShown:
    versions = [version for document in requirement.documents.all() for version in document.versions.all()]
    status = "scan_only" if any(not version.file.is_held for version in versions) else "missing"
    return RequirementShown.of(requirement, status=status, scans=versions, papers=[])


def _of_filed(line: ChecklistLine) -> RequirementShown:
    papers = [Paper.of(paper, late=late) for paper, late in line.papers]
    versions = [version for version, _ in line.scans]
    return RequirementShown.of(line.requirement, status=line.status, scans=versions, papers=papers)


@resource.get("/claims/{int:claim_id}/checklist", READING)
def read_checklist(caller: Caller, claim_id: int) -> Checklist:
    """A scan may come first. A document counts once its physical copy has arrived."""
    claim = readable(caller, claim_id)
    if not claim.reference:
        required = claim.requirements.prefetch_related(scans_with_files())
        return Checklist(due_date=None, complete_date=None, requirements=list(map(_of_draft, required)))
    progress = progress_of(claim, caller.at)
    lines = list(map(_of_filed, progress.checklist))
    return Checklist.of(progress, due_date=progress.documents.date, requirements=lines)


class _Certified(Sent):
    certifier_name: Phrase = Field("", description="Needed where the requirement `names_certifier`.")
    certifier_title: Phrase = ""

    @property
    def certifier(self) -> documents.Certifier:
        return documents.Certifier(self.certifier_name, self.certifier_title)


class NewScan(_Certified):
    requirement_id: TypedId
    document_id: TypedId | None = Field(None, description="The document that this is a new version of.")


@resource.post("/claims/{int:claim_id}/scans", FILING, status=201)
def upload_scan(caller: Caller, claim_id: int, form: Form[NewScan], file: File[UploadedFile]) -> Scan:
    """A file named as an earlier one is its next version. The very same file again changes nothing."""
    version = documents.upload_scan(
        claim_id=claim_id,
        requirement_id=form.requirement_id,
        upload=file,
        certifier=form.certifier,
        document_id=form.document_id,
        **caller.acting,
    )
    return Scan.of(version)


@resource.get("/claims/{int:claim_id}/scans/{int:scan_id}/file", READING)
def download_scan(caller: Caller, claim_id: int, scan_id: int) -> FileResponse:
    claim, versions = find(claim_id, caller.user), DocumentVersion.objects.select_related("file")
    version = get_object_or_404(versions, pk=scan_id, document__requirement__claim=claim)
    return files.download(version.file, subject=claim, **caller.acting)


@resource.delete("/claims/{int:claim_id}/documents/{int:document_id}", FILING, status=204)
def remove_document(caller: Caller, claim_id: int, document_id: int) -> None:
    """With all its versions, and only from a draft."""
    documents.remove_scan(claim_id=claim_id, document_id=document_id, **caller.acting)


class Envelope(Sent):
    requirement_ids: list[Id] = Field(min_length=1, max_length=200)
    note: Annotated[str, at_most(250), STORABLE] = ""


class TransmittalShown(Shown):
    code: str
    note: str
    made_at: Instant


@resource.post("/claims/{int:claim_id}/transmittals", CLAIMING, status=201)
def make_transmittal(caller: Caller, claim_id: int, body: Envelope) -> TransmittalShown:
    """The cover sheet for one envelope of physical copies."""
    return TransmittalShown.of(deliveries.make_transmittal(claim_id=claim_id, **dict(body), **caller.acting))


@resource.get("/claims/{int:claim_id}/transmittals/{slug:code}/pdf", READING)
def download_transmittal(caller: Caller, claim_id: int, code: str) -> HttpResponse:
    found = get_object_or_404(find(claim_id, caller.user).transmittals, code=code)
    return attachment(f"{found}.pdf", pdf.render(found.html), scans.PDF)


class Arrival(Envelope, _Certified):
    received_date: SentDay = Field(description="The day that it arrived. The decision clock runs from it.")
    place: Phrase = RECEIVING_DESK

    @property
    def arguments(self) -> dict[str, Any]:
        names = ("requirement_ids", "received_date", "certifier", "note", "place")
        return {name: getattr(self, name) for name in names}


@resource.post("/claims/{int:claim_id}/paper", _RECEIVING)
def log_paper(caller: Caller, claim_id: int, body: Arrival) -> Checklist:
    documents.log_paper(claim_id=claim_id, **body.arguments, **caller.acting)
    return read_checklist(caller, claim_id)


class NewDelivery(Arrival):
    code: Code = Field("", description="Of the transmittal sheet, if one came with it.")


class DeliveryShown(Shown):
    id: int
    received_date: date
    receipt: str = Field(description="The number of its notice.")


@resource.post("/claims/{int:claim_id}/deliveries", _RECEIVING, status=201)
def receive_delivery(caller: Caller, claim_id: int, body: NewDelivery) -> DeliveryShown:
    """Logs paper, and issues a numbered receipt for it."""
    delivery = deliveries.receive_delivery(
        claim_id=claim_id, code=body.code, **body.arguments, **caller.acting
    )
    return DeliveryShown.of(delivery, receipt=delivery.receipt.number)

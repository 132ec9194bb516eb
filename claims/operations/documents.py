"""The checklist, scans and physical copies, up to the start of validation (BSM 10.2.2)."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from django.core.files import File
from django.db import transaction
from django.db.models import Q
from django.shortcuts import get_object_or_404

from accounts.models import User
from claims.models import OPEN_STATES, Claim, Document, DocumentVersion, PaperCopy, Requirement, State
from claims.operations.assessing import drop_recommendation, reassess
from claims.operations.custody import RECEIVING_DESK, take_into_custody
from claims.operations.door import lock, move, require_state, save_with_deadlines, wrong_state
from claims.queries.progress import progress_of
from records import audit, files, quarantine, scans
from records.refusal import Refusal, stated
from rulebook import wording
from rulebook.documents import Cost
from rulebook.periods import manila_date

_CLAUSE = "BSM 10.2.2"


class Certifier(NamedTuple):
    name: str = ""
    title: str = ""


NOBODY = Certifier()


def _certified(requirement: Requirement, certifier: Certifier) -> dict[str, str]:
    if not requirement.names_certifier:
        return {}
    if not (certifier.name.strip() and certifier.title.strip()):
        message = "Give the name and title of the officer who certified the fuel report."
        raise Refusal("certifier_missing", message, "BSM 10.2.2(b)(i)")
    return {"certifier_name": certifier.name.strip(), "certifier_title": certifier.title.strip()}


def upload_permission(user: User) -> str:
    """The operator's staff upload what they scan from paper."""
    return "claims.receive_paper" if user.is_staff else "claims.file_claim"


@transaction.atomic
def upload_scan(
    *,
    claim_id: int,
    requirement_id: int,
    upload: File[Any],
    certifier: Certifier = NOBODY,
    document_id: int | None = None,
    by: User,
    at: datetime,
) -> DocumentVersion:
    """The file becomes the next version of the chosen document, or else of one with its name.

    The same file again changes nothing.
    """
    claim = lock(claim_id, by, upload_permission(by))
    if not claim.takes_documents:
        raise wrong_state(claim)
    requirement = get_object_or_404(claim.requirements, pk=requirement_id)
    certified, content_type = _certified(requirement, certifier), scans.content_type_of(upload)
    name = files.display_name(upload.name or "")
    if document_id is None:
        document = _document_named(name, requirement)
    else:
        document = get_object_or_404(requirement.documents, pk=document_id)
    newest = document.versions.select_related("file").first()
    if newest and newest.file.sha256 == files.checksum(upload):
        return newest
    version = document.versions.create(
        number=newest.number + 1 if newest else 1,
        file=quarantine.store(upload, name=name, content_type=content_type, subject=claim, by=by, at=at),
        uploaded_by=by,
        uploaded_at=at,
        **certified,
    )
    quarantine.scan_soon(version.file)
    audit.record("claim.scan_uploaded", claim, by=by, at=at, summary=str(version), sha256=version.file.sha256)
    return version


def _document_named(name: str, requirement: Requirement) -> Document:
    """A document answers to the name of any of its versions."""
    known = requirement.documents.filter(Q(name=name) | Q(versions__file__name=name)).first()
    return known or requirement.documents.create(name=name)


@transaction.atomic
def remove_scan(*, claim_id: int, document_id: int, by: User, at: datetime) -> None:
    """Takes a document and all its versions off a draft. Once a claim is filed, its scans stay."""
    claim = lock(claim_id, by)
    if claim.state != State.DRAFT:
        raise Refusal(
            "scan_kept", "The scans of a filed claim stay on its record. Upload a new version instead."
        )
    if document := Document.objects.filter(pk=document_id, requirement__claim=claim).first():
        audit.record("claim.scan_removed", claim, by=by, at=at, summary=document.name)
        document.delete()


@transaction.atomic
def log_paper(
    *,
    claim_id: int,
    requirement_ids: Sequence[int],
    received_date: date,
    certifier: Certifier = NOBODY,
    note: str = "",
    place: str = RECEIVING_DESK,
    by: User,
    at: datetime,
) -> Claim:
    """Paper that comes after the period, or after the decision, is logged all the same.

    Whoever logs an original holds it, at `place`, until it is handed over.
    """
    claim = lock(claim_id, by, "claims.receive_paper")
    if claim.received_date is None:
        raise wrong_state(claim)
    if not claim.received_date <= received_date <= manila_date(at):
        since = wording.day(claim.received_date)
        raise Refusal(
            "date_of_receipt", f"Give the day that it arrived, from the claim's receipt on {since} to today."
        )
    late = progress_of(claim, at, with_scans=False).documents.is_missed(received_date)
    for requirement_id in requirement_ids:
        requirement = get_object_or_404(claim.requirements, pk=requirement_id)
        if not requirement.papers.filter(received_date=received_date, note=note, deficiency="").exists():
            paper = requirement.papers.create(
                received_date=received_date,
                note=note,
                logged_by=by,
                logged_at=at,
                **_certified(requirement, certifier),
            )
            take_into_custody(paper, place=place, by=by, at=at)
            summary = f"{requirement}: arrived {wording.day(received_date)}{', late' if late else ''}."
            audit.record("claim.paper_logged", claim, by=by, at=at, summary=summary)
    _follow_checklist(claim, by=by, at=at)
    return claim


@transaction.atomic
def take_up(*, claim_id: int, by: User, at: datetime) -> Claim:
    claim = lock(claim_id, by, "claims.review_claim")
    claim.reviewer = claim.reviewer or by
    move(claim, "take_up", by=by, at=at, checklist=[each.title for each in claim.requirements.all()])
    return claim


@transaction.atomic
def require_document(
    *, claim_id: int, title: str, supports: Iterable[Cost] = (), by: User, at: datetime
) -> Claim:
    """The list is open, but what a reviewer adds is due in the same period."""
    claim = lock(claim_id, by, "claims.review_claim")
    require_state(claim, OPEN_STATES)
    progress = progress_of(claim, at, with_scans=False)
    if progress.period_ended:
        ended = wording.day(progress.documents.date)
        raise Refusal(
            "period_ended", f"The documents period ended on {ended}, so no more can be required.", _CLAUSE
        )
    title = stated(title, "the document's title")
    if claim.requirements.get_or_create(
        title=title, defaults={"supports": [cost.value for cost in supports]}
    )[1]:
        audit.record("claim.document_required", claim, by=by, at=at, summary=title)
        _follow_checklist(claim, by=by, at=at)
    return claim


@transaction.atomic
def find_deficient(*, claim_id: int, paper_id: int, reason: str, by: User, at: datetime) -> Claim:
    claim = lock(claim_id, by, "claims.review_claim")
    require_state(claim, OPEN_STATES)
    paper = get_object_or_404(PaperCopy, pk=paper_id, requirement__claim=claim)
    if not paper.deficiency:
        paper.deficiency, paper.deficient_at = stated(reason), at
        paper.save()
        summary = paper.requirement.title
        audit.record("claim.paper_deficient", claim, by=by, at=at, summary=summary, reason=paper.deficiency)
        drop_recommendation(claim, "A document was found deficient.", by=by, at=at)
        _follow_checklist(claim, by=by, at=at)
    return claim


def _follow_checklist(claim: Claim, *, by: User, at: datetime) -> None:
    progress = progress_of(claim, at, with_scans=False)
    if claim.state == State.UNDER_VALIDATION and not progress.ready_to_validate:
        move(claim, "return_for_documents", by=by, at=at)
    else:
        save_with_deadlines(claim, at)
    if claim.is_open and progress.period_ended:
        reassess(claim, at)


@transaction.atomic
def start_validation(*, claim_id: int, by: User, at: datetime) -> Claim:
    claim = lock(claim_id, by, "claims.review_claim")
    require_state(claim, [State.DOCUMENTS_PENDING])
    progress = progress_of(claim, at, with_scans=False)
    lacking = "; ".join(line.requirement.title for line in progress.outstanding)
    if not progress.ready_to_validate:
        raise Refusal(
            "paper_missing",
            f"Validation cannot start on scans alone. Log the physical copy of: {lacking}. "
            f"Or wait until the period ends on {wording.day(progress.documents.date)}.",
            _CLAUSE,
        )
    summary = f"On what came in time (A3). Without: {lacking}." if lacking else ""
    move(claim, "start_validation", by=by, at=at, summary=summary)
    reassess(claim, at)
    return claim

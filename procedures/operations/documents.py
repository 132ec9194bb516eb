"""Putting files on a case. They stay on its record."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.core.files import File
from django.db import transaction

from accounts.models import User
from procedures.models import Case, CaseDocument
from procedures.operations import door
from procedures.queries.cases import documents_of
from records import audit, files, quarantine, scans, workflow
from records.models import StoredFile


def require_may_attach(case: Case, user: User) -> None:
    if not case.may_attach(user):
        raise PermissionDenied("Only those who act on this case can attach documents to it.")


@transaction.atomic
def attach_documents(
    *, kind: type[Case], case_id: int, uploads: Sequence[File[Any]], title: str = "", by: User, at: datetime
) -> list[CaseDocument]:
    require_may_attach(door.find(kind, case_id, by), by)
    case = door.lock_unchecked(kind, case_id)
    if not case.is_open:
        raise workflow.wrong_state(case)
    return attach(case, uploads, title=title, by=by, at=at)


def attach(
    case: Case, uploads: Sequence[File[Any]], *, title: str = "", by: User | None, at: datetime
) -> list[CaseDocument]:
    """For a case that is locked or new. One bad file refuses all, and the same file again adds nothing."""
    content_types = [scans.content_type_of(upload) for upload in uploads]
    return [
        keep(case, upload, content_type=content_type, title=title, by=by, at=at)
        for upload, content_type in zip(uploads, content_types, strict=True)
    ]


def keep(
    case: Case,
    upload: File[Any],
    *,
    content_type: str,
    title: str = "",
    by: User | None,
    at: datetime,
    **details: str,
) -> CaseDocument:
    """For a file whose type is already known from its content."""
    if same := documents_of(case).filter(file__sha256=files.checksum(upload)).first():
        return same
    stored = quarantine.store(
        upload, name=upload.name or "", content_type=content_type, subject=case, by=by, at=at
    )
    quarantine.scan_soon(stored)
    return link(case, stored, title=title, by=by, at=at, **details)


def link(
    case: Case, stored: StoredFile, *, title: str = "", by: User | None, at: datetime, **details: str
) -> CaseDocument:
    """For a file that was stored before the case was opened."""
    document = CaseDocument.objects.create(
        file=stored, title=title, uploaded_by=by, uploaded_at=at, **audit.key_of(case)
    )
    details |= {"summary": stored.name, "sha256": stored.sha256}
    audit.record(f"{case.KIND}.document_attached", case, by=by, at=at, **details)
    return document

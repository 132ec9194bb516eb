"""Numbered notices, and their PDFs."""

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from ninja import Query
from pydantic import Field

from accounts.queries import visible_notices
from claims.models import Claim
from records import files, notices
from records.models import Notice
from wesm_claims.api.scopes import Scope
from wesm_claims.api.v1.access import Caller, Rule
from wesm_claims.api.v1.paging import Page, Paging
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Code, Instant, Shown, TypedId

resource = Resource("Notices")
_READING = Rule(Scope.READ_NOTICES)
_OF_A_CLAIM = Claim._meta.label_lower


class NoticeShown(Shown):
    number: str
    kind: str = Field(examples=["acknowledgement", "decision", "charges"])
    title: str
    recipient: str
    claim_id: int | None = Field(description="Null for a notice of billing.")
    issued_at: Instant


def _shown(notice: Notice) -> NoticeShown:
    claim_id = notice.subject_id if notice.subject_type == _OF_A_CLAIM else None
    return NoticeShown.of(notice, recipient=notice.recipient_code, claim_id=claim_id)


class NoticeFilters(Paging):
    kind: Code | None = None
    recipient: Code | None = None
    claim_id: TypedId | None = None


@resource.get("/notices", _READING)
def list_notices(caller: Caller, asked: Query[NoticeFilters]) -> Page[NoticeShown]:
    found = visible_notices(caller.user).filter(**asked.given(kind="kind", recipient="recipient_code"))
    if asked.claim_id:
        found = found.filter(subject_type=_OF_A_CLAIM, subject_id=asked.claim_id)
    return asked.of_records(found, _shown)


@resource.get("/notices/{slug:number}", _READING)
def read_notice(caller: Caller, number: str) -> NoticeShown:
    return _shown(get_object_or_404(visible_notices(caller.user), number=number))


@resource.get("/notices/{slug:number}/pdf", _READING)
def download_notice(caller: Caller, number: str) -> FileResponse:
    notice = get_object_or_404(visible_notices(caller.user), number=number)
    return files.download(notices.pdf_of(notice.pk), subject=notice, **caller.acting)

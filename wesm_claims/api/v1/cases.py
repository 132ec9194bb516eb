"""Cases of every kind: reading them, and their documents.

A kind adds only its writes, in a module that `root` lists:

    @resource.post("/outages/{int:case_id}/accept", acting("procedures.review_outage"))
    def accept_outage(caller: Caller, case_id: int, body: Reason) -> CaseShown:
        return shown(caller, outages.accept(case_id=case_id, reason=body.reason, **caller.acting))
"""

import datetime
from decimal import Decimal

from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from ninja import File, Form, Query, UploadedFile
from pydantic import Field

from market.queries.rules import current_rules
from procedures.models import Case, kinds
from procedures.operations import documents
from procedures.operations.door import find
from procedures.queries import cases
from records import files
from rulebook.periods import MANILA
from wesm_claims.api.errors import invalid
from wesm_claims.api.scopes import Scope
from wesm_claims.api.v1.access import Caller, Rule
from wesm_claims.api.v1.deadlines import CountedDeadline
from wesm_claims.api.v1.documents import FileShown
from wesm_claims.api.v1.paging import Page, Paging
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Code, Instant, Phrase, Sent, Shown

resource = Resource("Cases")
_KINDS = {kind.KIND: kind for kind in kinds()}
_ONE = "/cases/{slug:kind}/{int:case_id}"


def reading(*permissions: str) -> Rule:
    return Rule(Scope.READ_CASES, *permissions)


def acting(*permissions: str) -> Rule:
    return Rule(Scope.WRITE_CASES, *permissions)


class CaseListed(Shown):
    id: int
    kind: str = Field(description=f"One of {', '.join(_KINDS)}.")
    reference: str
    participant: str | None
    about: str
    state: str
    is_open: bool = Field(description="True while it is undecided, or any of its deadlines runs.")
    opened_at: Instant
    next_due_date: datetime.date | None
    next_task: str
    turn: str = Field(description="Who must do the next task.")


class CaseDeadline(Shown):
    name: str
    task: str
    owed_by: str
    deadline: CountedDeadline
    done_date: datetime.date | None


class Attachment(Shown):
    id: int
    title: str
    file: FileShown
    uploaded_at: Instant


class CaseEvent(Shown):
    at: Instant
    title: str
    who: str
    summary: str
    reason: str


class CaseShown(CaseListed):
    details: dict[str, bool | int | str | None] = Field(description="The fields of its kind.")
    deadlines: list[CaseDeadline]
    documents: list[Attachment]
    notices: list[str] = Field(description="Their numbers, newest first.")
    history: list[CaseEvent] = Field(description="Newest first.")


def _listed(case: Case) -> CaseListed:
    return CaseListed.of(case, kind=case.KIND, participant=case.participant and case.participant.code)


def _plain(value: object) -> bool | int | str | None:
    if isinstance(value, datetime.datetime):
        return (value.astimezone(MANILA) if value.tzinfo else value.replace(tzinfo=MANILA)).isoformat()
    if isinstance(value, Decimal):
        return f"{value:f}"
    return value if value is None or isinstance(value, int) else str(value)


def shown(caller: Caller, case: Case) -> CaseShown:
    return CaseShown(
        **dict(_listed(case)),
        details={name: _plain(getattr(case, name)) for name in case.API_FIELDS},
        deadlines=[
            CaseDeadline.of(each, owed_by=each.owed_by.label) for each in case.clocks(current_rules())
        ],
        documents=[Attachment.of(each) for each in cases.documents_of(case)],
        notices=[notice.number for notice in cases.notices_of(case, caller.user)],
        history=[CaseEvent.of(each) for each in cases.timeline(case, caller.user)],
    )


def _kind_named(name: str) -> type[Case]:
    if name not in _KINDS:
        raise Http404
    return _KINDS[name]


class CaseFilters(Paging):
    kind: Code | None = None
    state: Code | None = None
    participant: Code | None = None
    is_open: bool | None = None


@resource.get("/cases", reading())
def list_cases(caller: Caller, asked: Query[CaseFilters]) -> Page[CaseListed]:
    """In order of reference."""
    if asked.kind is not None and asked.kind not in _KINDS:
        raise invalid(("kind", f"Send one of {', '.join(_KINDS)}."))
    filters = asked.given(state="state", participant="participant__code", is_open="is_open")
    found: list[Case] = []
    for kind in [_KINDS[asked.kind]] if asked.kind else _KINDS.values():
        following = kind.visible_to(caller.user).filter(reference__gt=asked.cursor, **filters)
        found += following.order_by("reference")[: asked.limit + 1]
    return asked.of_derived(found, lambda case: case.reference, _listed)


@resource.get(_ONE, reading())
def read_case(caller: Caller, kind: str, case_id: int) -> CaseShown:
    return shown(caller, find(_kind_named(kind), case_id, caller.user))


class NewAttachment(Sent):
    title: Phrase = ""


@resource.post(f"{_ONE}/documents", acting(), status=201)
def attach_to_case(
    caller: Caller, kind: str, case_id: int, form: Form[NewAttachment], file: File[UploadedFile]
) -> Attachment:
    """For those who act on the case, while it is open. The very same file again changes nothing."""
    (document,) = documents.attach_documents(
        kind=_kind_named(kind), case_id=case_id, uploads=[file], title=form.title, **caller.acting
    )
    return Attachment.of(document)


@resource.get(_ONE + "/documents/{int:attachment_id}", reading())
def download_case_document(caller: Caller, kind: str, case_id: int, attachment_id: int) -> FileResponse:
    case = find(_kind_named(kind), case_id, caller.user)
    document = get_object_or_404(cases.documents_of(case), pk=attachment_id)
    return files.download(document.file, subject=case, **caller.acting)

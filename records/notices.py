"""Issuing a numbered notice, and rendering its PDF exactly once."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from io import BytesIO
from typing import Protocol

from django.conf import settings
from django.db import transaction
from django.db.models import Model
from django.dispatch import Signal
from django.template.loader import render_to_string
from django.utils import timezone

from records import audit, files, jobs, numbering, pdf, scans, seals
from records.models import Job, Notice, NoticeFile, StoredFile

RENDER_JOB = "notice.render"

# Sent with `notice` and `subject`, inside the transaction that issues the notice.
issued = Signal()

Composer = Callable[[Notice], Iterable[Mapping[str, object]]]
_composers: dict[str, Composer] = {}


class Recipient(Protocol):
    @property
    def code(self) -> str: ...


def issue(
    kind: str, subject: Model, *, title: str, to: Recipient, permission: str, at: datetime, **context: object
) -> Notice:
    """Fixes the words now, from `notices/<kind>.html`. A worker makes the PDF."""
    notice = Notice(
        number=numbering.next_reference("N", at),
        kind=kind,
        title=title,
        recipient_code=to.code,
        permission=permission,
        issued_at=at,
        **audit.key_of(subject),
    )
    notice.html = _html(notice, {"recipient": to, **context})
    notice.save()
    jobs.enqueue(RENDER_JOB, notice_id=notice.pk)
    issued.send(Notice, notice=notice, subject=subject)
    return notice


def _html(notice: Notice, context: Mapping[str, object]) -> str:
    letterhead = {"notice": notice, "operator": settings.OPERATOR_NAME, "demo": settings.DEMO}
    return render_to_string(f"notices/{notice.kind}.html", {**letterhead, **context})


def composer(kind: str) -> Callable[[Composer], Composer]:
    """A composer gives the template's context for each part of a notice, from rows that cannot change."""

    def register(function: Composer) -> Composer:
        _composers[kind] = function
        return function

    return register


def issue_composed(drafts: list[Notice], subject: Model, *, at: datetime) -> list[Notice]:
    """Numbers many long notices at once, and leaves even their HTML to the workers."""
    for notice, number in zip(drafts, numbering.next_references("N", at, len(drafts)), strict=True):
        notice.number, notice.issued_at = number, at
        notice.subject_type, notice.subject_id = subject._meta.label_lower, subject.pk
    Notice.objects.bulk_create(drafts)
    jobs.enqueue_many(RENDER_JOB, ({"notice_id": notice.pk} for notice in drafts))
    for notice in drafts:
        issued.send(Notice, notice=notice, subject=subject)
    return drafts


def parts_of(notice: Notice) -> Iterator[str]:
    if notice.html:
        yield notice.html
    else:
        yield from (_html(notice, context) for context in _composers[notice.kind](notice))


@transaction.atomic
def pdf_of(notice_id: int) -> StoredFile:
    """The notice's PDF, rendered here if no worker has got to it yet."""
    notice = Notice.objects.select_for_update(no_key=True).get(pk=notice_id)
    if rendered := NoticeFile.objects.select_related("file").filter(notice=notice).first():
        return rendered.file
    code = seals.new_code()
    seal = seals.seal(code)
    content = BytesIO(pdf.render_parts(seals.sealed(html, seal) for html in parts_of(notice)))
    name = f"{notice.number} {notice.title}.pdf"
    stored = files.store(content, name=name, content_type=scans.PDF, at=timezone.now())
    return NoticeFile.objects.create(notice=notice, file=stored, code=code).file


@jobs.handler(RENDER_JOB, can_wait=True)
def _render(job: Job, at: datetime) -> None:
    pdf_of(job.payload["notice_id"])

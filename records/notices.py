"""Issuing a numbered notice, and rendering its PDF exactly once."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from io import BytesIO
from typing import Protocol

from django.conf import settings
from django.db import transaction
from django.db.models import Model
from django.dispatch import Signal
from django.template.loader import render_to_string
from django.utils import timezone

from records import files, jobs, numbering, pdf, scans, seals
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
    (notice,) = issue_each(kind, subject, [(to, context)], title=title, permission=permission, at=at)
    return notice


def issue_each(
    kind: str,
    subject: Model,
    letters: Sequence[tuple[Recipient, Mapping[str, object]]],
    *,
    title: str,
    permission: str,
    at: datetime,
) -> list[Notice]:
    """As `issue`, for many recipients, each with its own context."""
    drafts = [
        Notice(kind=kind, title=title, recipient_code=to.code, permission=permission) for to, _ in letters
    ]
    for notice, (to, context) in zip(_numbered(drafts, subject, at), letters, strict=True):
        notice.html = _html(notice, {"recipient": to, **context})
    return _sent(drafts, subject)


def _numbered(drafts: list[Notice], subject: Model, at: datetime) -> list[Notice]:
    numbers = numbering.next_references("N", at, len(drafts)) if drafts else []
    for notice, number in zip(drafts, numbers, strict=True):
        notice.number, notice.issued_at = number, at
        notice.subject_type, notice.subject_id = subject._meta.label_lower, subject.pk
    return drafts


def _sent(drafts: list[Notice], subject: Model) -> list[Notice]:
    Notice.objects.bulk_create(drafts)
    jobs.enqueue_many(RENDER_JOB, ({"notice_id": notice.pk} for notice in drafts))
    for notice in drafts:
        issued.send(Notice, notice=notice, subject=subject)
    return drafts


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
    return _sent(_numbered(drafts, subject, at), subject)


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

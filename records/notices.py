"""Issuing a numbered notice, and rendering its PDF exactly once."""

from datetime import datetime
from io import BytesIO
from typing import Protocol

from django.conf import settings
from django.db import transaction
from django.db.models import Model
from django.dispatch import Signal
from django.template.loader import render_to_string
from django.utils import timezone

from records import audit, files, jobs, numbering, pdf, scans
from records.models import Job, Notice, NoticeFile, StoredFile

RENDER_JOB = "notice.render"

# Sent with `notice` and `subject`, inside the transaction that issues the notice.
issued = Signal()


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
    letterhead = {
        "notice": notice,
        "recipient": to,
        "operator": settings.OPERATOR_NAME,
        "demo": settings.DEMO,
    }
    notice.html = render_to_string(f"notices/{kind}.html", letterhead | context)
    notice.save()
    jobs.enqueue(RENDER_JOB, notice_id=notice.pk)
    issued.send(Notice, notice=notice, subject=subject)
    return notice


@transaction.atomic
def pdf_of(notice_id: int) -> StoredFile:
    """The notice's PDF, rendered here if no worker has got to it yet."""
    notice = Notice.objects.select_for_update().get(pk=notice_id)
    if rendered := NoticeFile.objects.select_related("file").filter(notice=notice).first():
        return rendered.file
    content = BytesIO(pdf.render(notice.html))
    name = f"{notice.number} {notice.title}.pdf"
    stored = files.store(content, name=name, content_type=scans.PDF, at=timezone.now())
    return NoticeFile.objects.create(notice=notice, file=stored).file


@jobs.handler(RENDER_JOB, can_wait=True)
def _render(job: Job, at: datetime) -> None:
    pdf_of(job.payload["notice_id"])

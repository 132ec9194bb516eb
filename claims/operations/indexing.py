"""Reading the text of each uploaded PDF, so that staff can search it. Pictures of text are not read."""

from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

import pypdfium2
from django.db.models.signals import post_save
from django.dispatch import receiver

from claims.models import DocumentVersion
from claims.models.search import ScanPage
from claims.queries.search import plain_words
from records import files, jobs, quarantine
from records.models import Job, StoredFile, VirusCheck
from records.scans import PDF, PDFIUM_LOCK

INDEX_JOB = "claims.index_scan"
_MOST_PAGES = 2000
_MOST_CHARACTERS_A_PAGE = 30_000


@receiver(post_save, sender=DocumentVersion)
def _on_scan_stored(instance: DocumentVersion, created: bool, **_: Any) -> None:
    if created:
        _index_later(instance.file)


@receiver(quarantine.settled)
def _on_verdict(check: VirusCheck, **_: Any) -> None:
    if DocumentVersion.objects.filter(file=check.file).exists():
        _index_later(check.file)


def _index_later(file: StoredFile) -> None:
    if file.content_type == PDF and not file.is_held:
        jobs.enqueue(INDEX_JOB, file=file.pk)


@jobs.handler(INDEX_JOB, can_wait=True)
def _index(job: Job, at: datetime) -> None:
    file = StoredFile.objects.get(pk=job.payload["file"])
    with files.local_path(file) as path:
        pages = [
            ScanPage(file=file, number=number, words=" ".join(words))
            for number, text in enumerate(_page_texts(path), 1)
            if (words := plain_words(text))
        ]
    ScanPage.objects.bulk_create(pages, batch_size=100, ignore_conflicts=True)


def _page_texts(path: Path) -> Iterator[str]:
    """Takes the lock page by page, so that a long file keeps nobody else waiting."""
    with PDFIUM_LOCK:
        document = pypdfium2.PdfDocument(path)
        count = min(len(document), _MOST_PAGES)
    try:
        for index in range(count):
            yield _text_of(document, index)
    finally:
        with PDFIUM_LOCK:
            document.close()


def _text_of(document: pypdfium2.PdfDocument, index: int) -> str:
    with PDFIUM_LOCK:
        try:
            with closing(document[index]) as page, closing(page.get_textpage()) as text:
                return str(text.get_text_bounded()[:_MOST_CHARACTERS_A_PAGE])
        except pypdfium2.PdfiumError:
            return ""  # One damaged page should not hide the others.

"""Checking that stored files are still what was stored."""

from collections.abc import Iterator

from django.core.files.storage import default_storage

from records import files
from records.models import StoredFile


def file_faults() -> Iterator[str]:
    for stored in StoredFile.objects.order_by("pk").iterator():
        try:
            with default_storage.open(stored.key) as content:
                intact = files.checksum(content) == stored.sha256
        except OSError:
            yield f"File {stored.pk} ({stored.name}) is missing from storage."
        else:
            if not intact:
                yield f"File {stored.pk} ({stored.name}) no longer matches its checksum."

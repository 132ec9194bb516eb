"""Checking that stored files are still what was stored."""

from collections.abc import Collection, Iterator

from django.db.models import Exists, OuterRef
from django.db.models.fields.json import KT

from records import files
from records.models import AuditEntry, StoredFile


def file_faults() -> Iterator[str]:
    for stored in StoredFile.objects.order_by("pk").iterator():
        named = f"File {stored.pk} ({stored.name})"
        try:
            with files.opened(stored) as content:
                intact = files.checksum(content) == stored.sha256
        except FileNotFoundError:
            yield f"{named} is missing from storage."
        except Exception as error:  # noqa: BLE001 - each kind of storage has errors of its own.
            yield f"{named} could not be read from storage: {type(error).__name__}: {error}"
        else:
            if not intact:
                yield f"{named} no longer matches its checksum."


def swapped_files(actions: Collection[str]) -> Iterator[str]:
    """Entries of these actions name a file's checksum, so a file that was changed with its row shows too."""
    entries = AuditEntry.objects.filter(action__in=actions, details__has_key="sha256")
    named = entries.annotate(checksum=KT("details__sha256"))
    lacking = named.filter(~Exists(StoredFile.objects.filter(sha256=OuterRef("checksum"))))
    for entry_id, checksum in lacking.values_list("pk", "checksum").iterator():
        yield f"No stored file has the checksum {checksum}, which audit entry {entry_id} recorded."

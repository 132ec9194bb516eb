"""Private storage of originals, each with its checksum."""

import hashlib
import os
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import IO, Any
from uuid import uuid4

from django.contrib.auth.base_user import AbstractBaseUser
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage
from django.db.models import Model
from django.http import FileResponse
from django.utils import timezone

from records import audit, file_cache
from records.models import StoredFile
from records.refusal import Refusal

PARQUET = "application/vnd.apache.parquet"
_CHUNK = 1 << 20
_LONGEST_NAME = 200
DOWNLOADED, PREVIEWED = "file.downloaded", "file.previewed"


class Quarantined(Refusal):
    """The virus scanner has not called the file clean."""


def checksum(content: IO[bytes] | File[Any]) -> str:
    content.seek(0)
    digest = hashlib.sha256()
    while chunk := content.read(_CHUNK):
        digest.update(chunk)
    content.seek(0)
    return digest.hexdigest()


def display_name(name: str) -> str:
    """The name as its owner wrote it, without folders or control characters."""
    last_part = name.replace("\\", "/").rpartition("/")[2]
    printable = "".join(each for each in unicodedata.normalize("NFC", last_part) if each.isprintable())
    return printable.strip()[-_LONGEST_NAME:] or "file"


def store(content: IO[bytes] | File[Any], *, name: str, content_type: str, at: datetime) -> StoredFile:
    """The bytes are written before the row, so a row never points at half a file."""
    stored = write(content, name=name, content_type=content_type, at=at)
    if isinstance(default_storage, FileSystemStorage):
        _flush(Path(default_storage.path(stored.key)))
    stored.save(force_insert=True)
    return stored


def _flush(path: Path) -> None:
    """The row will outlast a power cut, so the file and its name must too."""
    for each in (path, path.parent):
        descriptor = os.open(each, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def write(content: IO[bytes] | File[Any], *, name: str, content_type: str, at: datetime) -> StoredFile:
    """Writes only the bytes, for a caller that saves many rows at once or else calls `abandon`."""
    sha256, token = checksum(content), uuid4().hex
    file = content if isinstance(content, File) else File(content)
    size, key = file.size, f"{token[:2]}/{token}"
    try:
        key = default_storage.save(key, file)
    except OSError:
        if isinstance(default_storage, FileSystemStorage):  # Or each new try would fill a full disk further.
            with suppress(OSError):
                default_storage.delete(key)
        raise
    return StoredFile(
        key=key, name=display_name(name), content_type=content_type, size=size, sha256=sha256, stored_at=at
    )


def abandon(written: Collection[StoredFile]) -> None:
    """Deletes the bytes of those that have no row, because it was never saved or was rolled back."""
    keys = {each.key for each in written}
    for key in keys.difference(StoredFile.objects.filter(key__in=keys).values_list("key", flat=True)):
        default_storage.delete(key)


def opened(stored: StoredFile) -> File[Any]:
    """The bytes, even in quarantine, to check or copy in pieces. The caller closes it."""
    return default_storage.open(stored.key)


def read(stored: StoredFile) -> bytes:
    with default_storage.open(stored.key) as content:
        return bytes(content.read())


@contextmanager
def local_path(stored: StoredFile) -> Iterator[Path]:
    """A path to read the file at, copied down first where storage is remote. Not from quarantine."""
    require_released(stored)
    if isinstance(default_storage, FileSystemStorage):
        yield Path(default_storage.path(stored.key))
        return
    with file_cache.local_copy(stored) as path:
        yield path


def require_released(stored: StoredFile) -> None:
    if stored.is_infected:
        raise Quarantined(
            "file_infected",
            f"“{stored.name}” has a virus ({stored.virus_check.finding}). It is kept in quarantine, where "
            "nobody can open it, and it does not count. Upload a clean copy.",
        )
    if stored.is_held:
        raise Quarantined(
            "file_quarantined",
            f"“{stored.name}” is kept with the time it arrived, but cannot be used until the virus scanner "
            "has cleared it.",
        )


def described(stored: StoredFile) -> dict[str, object]:
    """How an audit entry names a file."""
    return {"file": stored.pk, "name": stored.name, "sha256": stored.sha256}


def download(
    stored: StoredFile,
    *,
    by: AbstractBaseUser | None = None,
    at: datetime | None = None,
    subject: Model | None = None,
) -> FileResponse:
    """The caller has checked who may have it. `subject` is the record that the file belongs to."""
    require_released(stored)
    with ExitStack() as unless_sent:
        content = unless_sent.enter_context(opened(stored))
        audit.record(DOWNLOADED, subject or stored, by=by, at=at or timezone.now(), **described(stored))
        response = as_attachment(content, name=stored.name, content_type=stored.content_type)
        unless_sent.pop_all()
    return response


def as_attachment(content: IO[bytes] | File[Any], *, name: str, content_type: str) -> FileResponse:
    """Sent in pieces, as an attachment that can run nothing."""
    response = FileResponse(content, as_attachment=True, filename=name, content_type=content_type)
    response["Content-Security-Policy"] = "sandbox; default-src 'none'"
    response["X-Content-Type-Options"] = "nosniff"
    response["Cache-Control"] = "private, no-store"
    return response

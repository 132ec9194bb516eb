"""Private storage of originals, each with its checksum."""

import hashlib
import shutil
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import NamedTemporaryFile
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

PARQUET = "application/vnd.apache.parquet"
_CHUNK = 1 << 20
_LONGEST_NAME = 200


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
    stored.save(force_insert=True)
    return stored


def write(content: IO[bytes] | File[Any], *, name: str, content_type: str, at: datetime) -> StoredFile:
    """Writes only the bytes, for a caller that saves many rows at once or else calls `abandon`."""
    sha256, token = checksum(content), uuid4().hex
    file = content if isinstance(content, File) else File(content)
    size = file.size
    key = default_storage.save(f"{token[:2]}/{token}", file)
    return StoredFile(
        key=key, name=display_name(name), content_type=content_type, size=size, sha256=sha256, stored_at=at
    )


def abandon(written: Collection[StoredFile]) -> None:
    """Deletes the bytes of those that have no row, because it was never saved or was rolled back."""
    keys = {each.key for each in written}
    for key in keys.difference(StoredFile.objects.filter(key__in=keys).values_list("key", flat=True)):
        default_storage.delete(key)


def opened(stored: StoredFile) -> File[Any]:
    """For reading in pieces. The caller closes it."""
    return default_storage.open(stored.key)


def read(stored: StoredFile) -> bytes:
    with default_storage.open(stored.key) as content:
        return bytes(content.read())


@contextmanager
def local_path(stored: StoredFile) -> Iterator[Path]:
    """A path to read the file at, copied down first where storage is remote."""
    if isinstance(default_storage, FileSystemStorage):
        yield Path(default_storage.path(stored.key))
        return
    with file_cache.local_copy(stored) as path:
        yield path


def download(
    stored: StoredFile,
    *,
    by: AbstractBaseUser | None = None,
    at: datetime | None = None,
    subject: Model | None = None,
) -> FileResponse:
    """The caller has checked who may have it. `subject` is the record that the file belongs to."""
    details = {"file": stored.pk, "name": stored.name, "sha256": stored.sha256}
    audit.record("file.downloaded", subject or stored, by=by, at=at or timezone.now(), **details)
    return as_attachment(opened(stored), name=stored.name, content_type=stored.content_type)


def as_attachment(content: IO[bytes] | File[Any], *, name: str, content_type: str) -> FileResponse:
    """Sent in pieces, as an attachment that can run nothing."""
    response = FileResponse(content, as_attachment=True, filename=name, content_type=content_type)
    response["Content-Security-Policy"] = "sandbox; default-src 'none'"
    response["Cache-Control"] = "private, no-store"
    return response

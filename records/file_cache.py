"""This machine's copies of files in remote storage. A stored file never changes, so none goes stale."""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from django.conf import settings
from django.core.files.storage import default_storage

from records.models import StoredFile

_ABANDONED_SECONDS = 24 * 60 * 60
_TRIMS_PER_FILLING = 20
_fetched_since_trim: dict[Path, int] = {}


@contextmanager
def local_copy(stored: StoredFile) -> Iterator[Path]:
    """The path is a link of the caller's own, so another process may trim the cache meanwhile."""
    kept, lent = _folder("kept"), _folder("lent")
    cached = kept / hashlib.sha256(stored.key.encode()).hexdigest()
    path = lent / f"{int(time.time())}-{uuid4().hex}"
    try:
        try:
            path.hardlink_to(cached)
            os.utime(path)
        except OSError:
            _fetch(stored, path)
            with suppress(OSError):  # Another process was quicker, or this disk has no links.
                cached.hardlink_to(path)
            _trim_if_due(kept, lent, path.stat().st_size)
        yield path
    finally:
        path.unlink(missing_ok=True)


def _folder(name: str) -> Path:
    folder: Path = settings.FILE_CACHE_DIR / name
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def _fetch(stored: StoredFile, path: Path) -> None:
    digest = hashlib.sha256()
    with default_storage.open(stored.key) as content, path.open("wb") as copy:
        for chunk in content.chunks(1 << 20):
            digest.update(chunk)
            copy.write(chunk)
        copy.flush()
        os.fsync(copy.fileno())  # Or a power cut could leave half a file under its final name.
    if stored.sha256 and digest.hexdigest() != stored.sha256:
        raise OSError(f"The stored file {stored.key} does not match its checksum: run `wesm-claims verify`.")


def _trim_if_due(kept: Path, lent: Path, size: int) -> None:
    """Listing the cache is slow, so a process does it at first and then after fetching a twentieth of it."""
    fetched = _fetched_since_trim.get(kept, settings.FILE_CACHE_BYTES) + size
    is_due = fetched * _TRIMS_PER_FILLING >= settings.FILE_CACHE_BYTES
    _fetched_since_trim[kept] = 0 if is_due else fetched
    if is_due:
        _drop_least_used(kept)
        for path in lent.glob("[0-9]*-*"):  # Left by a process that was killed.
            if int(path.name.partition("-")[0]) < time.time() - _ABANDONED_SECONDS:
                path.unlink(missing_ok=True)


def _drop_least_used(kept: Path) -> None:
    copies = []
    for path in kept.iterdir():
        with suppress(FileNotFoundError):
            status = path.stat()
            copies.append((status.st_mtime_ns, status.st_size, path))
    room = settings.FILE_CACHE_BYTES
    for _, size, path in sorted(copies, reverse=True):
        room -= size
        if room < 0:
            path.unlink(missing_ok=True)

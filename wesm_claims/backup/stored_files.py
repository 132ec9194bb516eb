"""Stored files out of Django's storage and into it, wherever that keeps them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import zip_longest
from tempfile import TemporaryFile
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage

from records.models import StoredFile
from records.refusal import Refusal
from wesm_claims.backup.archive import CHUNK, Reader, Writer, damaged
from wesm_claims.backup.manifest import FILES, Manifest


def recorded() -> Iterator[tuple[str, str]]:
    """Each file's key and checksum, in the order that an archive holds them."""
    return StoredFile.objects.order_by("pk").values_list("key", "sha256").iterator()


def save(files: Iterable[tuple[str, str]], writer: Writer, manifest: Manifest) -> None:
    """One lost file must not stop the rest from being saved, so the manifest names it instead."""
    for key, sha256 in files:
        with _copying(key):
            try:
                content = default_storage.open(key)
            except FileNotFoundError:
                manifest.missing_files.append(key)
                continue
            with content:
                if writer.add(f"{FILES}{key}", content) != sha256:
                    manifest.altered_files.append(key)
        manifest.files += 1


@contextmanager
def loaded(reader: Reader, manifest: Manifest) -> Iterator[None]:
    """Puts the files in storage, and takes out those that it put there if the block fails."""
    missing = set(manifest.missing_files)
    keys = (key for key, _ in recorded() if key not in missing)
    for wanted, found in zip_longest(keys, (key for key, _ in reader.members(FILES))):
        if wanted != found:
            raise damaged(f"it holds the file {found} where its records name {wanted}")
    with TemporaryFile("w+") as written:
        try:
            for key, content in reader.members(FILES):
                with _copying(key):
                    if _make_room(key, content):
                        written.write(f"{key}\n")
                        _put(key, content)
            yield
        except BaseException:
            written.seek(0)
            with suppress(Exception):  # The first failure is the one to tell. Another try takes them over.
                for line in written:
                    default_storage.delete(line.rstrip("\n"))
            raise


def _make_room(key: str, content: IO[bytes]) -> bool:
    """False if the file is there already: only the database is moving, or an earlier try was killed."""
    if not default_storage.exists(key):
        return True
    with default_storage.open(key) as present:
        while chunk := present.read(CHUNK):
            if chunk != content.read(len(chunk)):
                raise Refusal("not_empty", f"Storage already holds a different file {key}. Move it away.")
    if is_cut_short := bool(content.read(1)):
        default_storage.delete(key)
    return is_cut_short


def _put(key: str, content: IO[bytes]) -> None:
    content.seek(0)
    if (given := default_storage.save(key, File(content, key))) != key:
        default_storage.delete(given)
        raise Refusal("not_empty", f"Something else is writing {key} to storage.")


@contextmanager
def _copying(key: str) -> Iterator[None]:
    """Each kind of storage has errors of its own."""
    try:
        yield
    except Refusal:
        raise
    except Exception as error:
        raise Refusal("storage_failed", f"The file {key} could not be copied: {error}") from error

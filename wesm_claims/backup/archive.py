"""The container: a tar file that ends with a list of its members' checksums, and then its own.

Every format keeps the first member and the last line, so that any release can tell what it is given.
"""

import hashlib
import io
import os
import tarfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryFile
from typing import IO, cast

from records.refusal import Refusal

FORMAT = 1
LABEL = "wesm-claims-backup"  # The first member, which holds the format's number.
CHECKSUMS = "SHA256SUMS"  # The last member, as `sha256sum --check` reads it.
CHUNK = 1 << 20
_LARGEST_READ_WHOLE = 64 << 20
_SEAL_START = b"\nwesm-claims backup, SHA-256 of all before this line: "
_SEAL_LENGTH = len(_SEAL_START) + 65


def damaged(how: str) -> Refusal:
    return Refusal("archive_damaged", f"The archive is damaged: {how}.")


def too_new(sign: str) -> Refusal:
    return Refusal("archive_too_new", f"The archive is from a newer release ({sign}). Upgrade first.")


def _seal(sha256: str) -> bytes:
    return _SEAL_START + f"{sha256}\n".encode()


def _checksum_line(sha256: str, name: str) -> bytes:
    return f"{sha256}  {name}\n".encode()


class _Hashed:
    """Passes bytes to or from a stream, and hashes them on the way."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream, self.digest = stream, hashlib.sha256()

    def read(self, size: int) -> bytes:
        data = self.stream.read(size)
        self.digest.update(data)
        return data

    def write(self, data: bytes) -> int:
        self.digest.update(data)
        return self.stream.write(data)

    def tell(self) -> int:
        return self.stream.tell()


class Writer:
    def __init__(self, output: IO[bytes], checksums: IO[bytes]) -> None:
        self._output, self._checksums = _Hashed(output), checksums
        self._tar = tarfile.TarFile(
            fileobj=cast("IO[bytes]", self._output), mode="w", format=tarfile.GNU_FORMAT, encoding="utf-8"
        )

    def add(self, name: str, content: IO[bytes]) -> str:
        """Returns the content's SHA-256."""
        sha256 = self._append(name, content)
        self._checksums.write(_checksum_line(sha256, name))
        return sha256

    def finish(self) -> None:
        self._append(CHECKSUMS, self._checksums)
        self._tar.close()
        self._output.write(_seal(self._output.digest.hexdigest()))

    def _append(self, name: str, content: IO[bytes]) -> str:
        member = tarfile.TarInfo(name)
        content.seek(0, os.SEEK_END)
        member.size, member.mode, member.mtime = content.tell(), 0o600, int(time.time())
        content.seek(0)
        hashed = _Hashed(content)
        self._tar.addfile(member, cast("IO[bytes]", hashed))
        _forget_members(self._tar)
        return hashed.digest.hexdigest()


def _forget_members(tar: tarfile.TarFile) -> None:
    """Or it would keep a description of every file in memory."""
    vars(tar)["members"].clear()


@contextmanager
def writing(path: Path) -> Iterator[Writer]:
    """The archive appears whole or not at all, for its owner alone, and never in another file's place."""
    taken = Refusal("file_exists", f"{path} already exists. Choose another name.")
    if os.path.lexists(path):
        raise taken
    with (
        NamedTemporaryFile(dir=path.parent, prefix=".wesm-backup-", suffix=".partial") as draft,
        TemporaryFile(dir=path.parent) as checksums,
    ):
        writer = Writer(draft, checksums)
        writer.add(LABEL, io.BytesIO(f"{FORMAT}\n".encode()))
        yield writer
        writer.finish()
        draft.flush()
        os.fsync(draft.fileno())
        try:
            _publish(Path(draft.name), path)
        except FileExistsError:
            raise taken from None


def _publish(draft: Path, path: Path) -> None:
    try:
        path.hardlink_to(draft)
    except OSError:  # Some network and removable disks have no links.
        path.touch(mode=0o600, exist_ok=False)
        draft.replace(path)
        draft.touch(mode=0o600)  # Its owner expects to remove it.
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


class Reader:
    """Checks every byte before it gives out any. Nothing is ever unpacked under a member's own name."""

    def __init__(self, source: IO[bytes]) -> None:
        self._source = source
        self._check_seal()
        try:
            self._check_format()
            self._check_members()
        except tarfile.TarError as error:
            raise damaged(f"it cannot be read as a tar file ({error})") from error

    def members(self, prefix: str = "") -> Iterator[tuple[str, IO[bytes]]]:
        """In the order written, and named without the prefix."""
        self._source.seek(0)
        tar = tarfile.TarFile(fileobj=self._source, encoding="utf-8")
        while member := tar.next():
            _forget_members(tar)
            if not (member.type == tarfile.REGTYPE and _stays_inside(member.name)):
                raise damaged(f"{member.name!r} is not a plain file inside it")
            if member.name.startswith(prefix):
                yield member.name.removeprefix(prefix), cast("IO[bytes]", tar.extractfile(member))

    def read(self, name: str) -> bytes:
        """For a small member."""
        return self._open(name).read(_LARGEST_READ_WHOLE)

    def _open(self, wanted: str) -> IO[bytes]:
        for name, content in self.members():
            if name == wanted:
                return content
        raise damaged(f"it lacks {wanted}")

    def _check_seal(self) -> None:
        source = self._source
        if source.read(len(LABEL) + 1) != f"{LABEL}\0".encode():
            raise Refusal("not_an_archive", "The file is not an archive made by `wesm-claims backup`.")
        left = source.seek(0, os.SEEK_END) - _SEAL_LENGTH
        source.seek(max(left, 0))
        seal = source.read()
        if not seal.startswith(_SEAL_START):
            raise damaged("it is cut short, or its end was changed")
        source.seek(0)
        hashed = _Hashed(source)
        while chunk := hashed.read(min(left, CHUNK)):
            left -= len(chunk)
        if seal != _seal(hashed.digest.hexdigest()):
            raise damaged("it no longer matches its checksum")

    def _check_format(self) -> None:
        number = self._open(LABEL).read(9).strip()
        if not number.isdigit():
            raise damaged("it does not say what format it has")
        if int(number) > FORMAT:
            raise too_new(f"format {int(number)}")

    def _check_members(self) -> None:
        listed = self._open(CHECKSUMS)
        found = (
            _checksum_line(sha256_of(content), name) for name, content in self.members() if name != CHECKSUMS
        )
        for line, expected in zip_longest(found, iter(lambda: listed.readline(CHUNK), b""), fillvalue=b""):
            if line != expected:
                name, wanted = (each[66:-1].decode(errors="replace") or None for each in (line, expected))
                if name == wanted:
                    raise damaged(f"{name} no longer matches its checksum")
                raise damaged(f"it holds {name or 'nothing'} where it lists {wanted or 'nothing'}")


def _stays_inside(name: str) -> bool:
    return name.isprintable() and "\\" not in name and {"", ".", ".."}.isdisjoint(name.split("/"))


def sha256_of(content: IO[bytes]) -> str:
    hashed = _Hashed(content)
    while hashed.read(CHUNK):
        pass
    return hashed.digest.hexdigest()

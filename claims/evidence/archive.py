"""A zip that is written piece by piece, and lists the checksum of everything in it."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from io import StringIO
from pathlib import PurePosixPath
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from records import files
from records.csv_text import write_csv
from records.models import StoredFile
from rulebook.periods import MANILA

CHECKSUMS = "SHA256SUMS"
_NOT_IN_NAMES = re.compile(r'[\x00-\x1f<>:"/\\|?*]')
_ORDINARY_FILE = 0o100644 << 16


def safe_name(name: str, longest: int = 70) -> str:
    """One part of a path that every system can unpack. A long name keeps its ending."""
    name = _NOT_IN_NAMES.sub("_", name)
    ending = PurePosixPath(name).suffix[:10]
    while len(name) > longest or len(name.encode()) > 200:
        name = name[: min(longest, len(name) - 1) - len(ending)] + ending
    return name.strip(" .") or "file"


class Archive:
    def __init__(self, zipped: ZipFile, at: datetime) -> None:
        self._zipped, self._at = zipped, at.astimezone(MANILA).timetuple()[:6]
        self._checksums: dict[str, str] = {}
        self.faults: list[str] = []

    def _open(self, path: str, compression: int) -> IO[bytes]:
        entry = ZipInfo(path, self._at)
        entry.compress_type, entry.external_attr = compression, _ORDINARY_FILE
        return self._zipped.open(entry, "w")

    def add(self, path: str, content: bytes) -> None:
        with self._open(path, ZIP_DEFLATED) as entry:
            entry.write(content)
        self._checksums[path] = hashlib.sha256(content).hexdigest()

    def add_table(self, path: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        text = StringIO()
        write_csv(columns, rows, text)
        self.add(path, text.getvalue().encode("utf-8-sig"))  # Without the mark, Excel misreads ñ.

    def add_stored(self, path: str, stored: StoredFile) -> None:
        """Copies in small pieces. A file that storage has lost or altered is named in `faults`."""
        if stored.is_held:
            why = "it has a virus" if stored.is_infected else "the virus scanner has not cleared it yet"
            self.faults.append(f"{path} is left out, because {why}.")
            return
        digest = hashlib.sha256()
        try:
            content = files.opened(stored)
        except FileNotFoundError:
            self.faults.append(f"{path} is missing from the operator's storage.")
            return
        with content, self._open(path, ZIP_STORED) as entry:
            for piece in content.chunks():
                digest.update(piece)
                entry.write(piece)
        self._checksums[path] = digest.hexdigest()
        if digest.hexdigest() != stored.sha256:
            self.faults.append(f"{path} has changed since it was stored with the checksum {stored.sha256}.")

    def add_checksums(self) -> None:
        """In the form that `sha256sum -c` reads."""
        lines = (f"{digest}  {path}\n" for path, digest in sorted(self._checksums.items()))
        self.add(CHECKSUMS, "".join(lines).encode())

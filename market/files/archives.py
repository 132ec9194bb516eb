"""Opens zips, and holds them to the limits before anything is unpacked."""

import io
import struct
from dataclasses import dataclass
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from market.files import limits
from market.files.faults import FileRefused, damaged, protected, refusal
from market.files.folders import is_clutter

_ENCRYPTED = 0x1
_END_RECORD = b"PK\x05\x06"
_END_RECORD_REACH = 22 + 0xFFFF
# Folders and a Mac's shadow files are entries too, so the directory may be longer than the file limit.
_DIRECTORY_BYTES = 4 * limits.MB


@dataclass
class Allowance:
    """What one outer file has unpacked so far, zips inside it included."""

    files: int = 0
    unzipped_bytes: int = 0
    packed_bytes: int = 0  # of the outer zip

    def spend(self, source: str, entries: list[ZipInfo], *, count_files: bool) -> None:
        self.files += len(entries) if count_files else 0
        self.unzipped_bytes += sum(entry.file_size for entry in entries)
        if self.files > limits.FILES_IN_ZIP:
            raise _too_many_files(source)
        if self.unzipped_bytes > limits.UNZIPPED_BYTES:
            raise refusal(
                source,
                f"The zip unpacks to more than {limits.UNZIPPED_BYTES / limits.GB:g} GB, the limit.",
                "Split it into smaller zips.",
            )
        for entry in entries:
            _check_entry(source, entry)
        # Taken over the whole zip and over all levels, so that filler cannot hide in many smaller files.
        size, packed = sum(e.file_size for e in entries), sum(e.compress_size for e in entries)
        self.packed_bytes = self.packed_bytes or packed
        if _is_filler(size, packed) or _is_filler(self.unzipped_bytes, self.packed_bytes):
            raise refusal(
                source,
                f"The zip unpacks to over {limits.COMPRESSION_RATIO} times its size, as no data file does.",
                "Check its contents, and send the files without zipping them.",
            )


def open_zip(source: str, stream: IO[bytes]) -> ZipFile:
    # Listing millions of entries is slow, so first see how long the list says it is.
    size = stream.seek(0, io.SEEK_END)
    stream.seek(max(0, size - _END_RECORD_REACH))
    tail = stream.read()
    if 0 <= (at := tail.rfind(_END_RECORD)) <= len(tail) - 22:
        (directory_bytes,) = struct.unpack_from("<I", tail, at + 12)
        if _DIRECTORY_BYTES < directory_bytes <= size:
            raise _too_many_files(source)
    archive = ZipFile(stream)
    # Entries that overstate their packed size, or share their bytes, would slip under the ratio.
    if sum(entry.compress_size for entry in archive.infolist()) > size:
        raise damaged(source)
    return archive


def files_in(archive: ZipFile) -> list[ZipInfo]:
    """In name order, as in a folder, so that a later report revises an earlier one."""
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
    wanted = [e for e in entries if not any(map(is_clutter, e.filename.replace("\\", "/").split("/")))]
    return sorted(wanted, key=lambda entry: entry.filename)


def _is_filler(size: int, packed: int) -> bool:
    return size > max(limits.COMPRESSION_CHECKED_FROM_BYTES, packed * limits.COMPRESSION_RATIO)


def _check_entry(source: str, entry: ZipInfo) -> None:
    if entry.flag_bits & _ENCRYPTED:
        raise protected(source)
    # Python unpacks the other methods without any bound on the size.
    if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise refusal(
            source,
            "The zip uses an uncommon compression method.",
            "Zip it again with the standard one, Deflate.",
        )
    limits.check_size(source, entry.file_size)


def _too_many_files(source: str) -> FileRefused:
    return refusal(
        source,
        f"The zip holds more than {limits.FILES_IN_ZIP:,} files, the limit.",
        "Split it into smaller zips.",
    )

"""The reader's door: tells a file's format from its content, and unpacks it into tables."""

import errno
import io
import logging
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import polars as pl

from market.files import limits, ods, xls, xlsx
from market.files.archives import Allowance, files_in, open_zip
from market.files.conversion import convert
from market.files.delimited import HEAD_BYTES, check_start, open_delimited, read_slices
from market.files.faults import FileRefused, NotATable, UnknownLayout, damaged, not_a_table, refusal
from market.files.folders import shown_name, unopenable
from market.files.grid import Grid
from market.files.sheets import Sheet, sheet_grid
from market.files.slices import read_in_slices
from market.files.tables import Table

logger = logging.getLogger(__name__)

_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"\x1f\x8b": "a gzip archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".zip")


@dataclass(frozen=True)
class _Place:
    file: str
    member: str = ""
    zip_level: int = 0
    start: float = 0  # how far through the outer file it starts, and how much of that it is
    share: float = 1

    @property
    def source(self) -> str:
        return f"{self.file} ({self.member})" if self.member else self.file

    def inside(self, name: str, position: int = 0, among: int = 1) -> "_Place":
        member = "/".join(filter(None, (self.member, shown_name(name))))
        share = self.share / among
        return _Place(self.file, member, self.zip_level + 1, self.start + position * share, share)


@dataclass(frozen=True)
class Part:
    """A table, or some days of one. Most of the work is left for `read`, which any thread may call once."""

    place: _Place
    work: Callable[[], Table]
    notices: tuple[str, ...] = ()

    def read(self) -> Table:
        with _refusing_damage(self.place):
            table = self.work()
        return replace(table, notices=(*table.notices, *self.notices))


@dataclass(frozen=True)
class _Reading:
    """Of one outer file."""

    by_day: bool = False
    on_progress: Callable[[float], None] = lambda _: None
    allowance: Allowance = field(default_factory=Allowance)


@dataclass(frozen=True)
class _Skipped:
    """A sheet or a zipped file that only accompanies the data."""

    place: _Place
    why: FileRefused

    @property
    def notice(self) -> str:
        return f"{self.place.member} was not read. {self.why.faults[0].problem}"


def read_file(path: Path, name: str | None = None) -> Iterator[Table]:
    """Each table in the file, one at a time. `name` stands for the file's own name in results and faults.

    FileRefused can come after some tables of a zip or workbook. Discard those: a file is refused whole.
    """
    # Each is read before the next is looked at, so that the first fault in a zip is the one told.
    parts = _parts(path, name, _Reading())
    results = (each if isinstance(each, _Skipped) else _ready(each.place, each.read()) for each in parts)
    return (part.read() for part in _with_skips_noticed(results))


def read_parts(path: Path, name: str, on_progress: Callable[[float], None]) -> Iterator[Part]:
    """As `read_file`, in bounded memory: a large text comes a trading day at a time.

    Both this and each part's `read` may refuse the file. `on_progress` is told the share that is done.
    """
    return _with_skips_noticed(_parts(path, name, _Reading(by_day=True, on_progress=on_progress)))


def _ready(place: _Place, table: Table) -> Part:
    return Part(place, lambda: table)


def _parts(path: Path, name: str | None, reading: _Reading) -> Iterator[Part | _Skipped]:
    place = _Place(shown_name(name or path.name))
    try:
        if path.exists() and not path.is_file():
            raise refusal(place.file, "This is not an ordinary file.", "Give the path of a saved file.")
        size = path.stat().st_size
        stream = path.open("rb")
    except OSError as error:
        raise unopenable(place.file, error) from None
    with stream, _refusing_damage(place):
        yield from _read_stream(place, stream, size, reading)


@contextmanager
def _refusing_damage(place: _Place) -> Iterator[None]:
    try:
        yield
    except FileRefused:
        raise
    except MemoryError:
        raise refusal(place.source, "There is not enough memory to read the file.", "Split it up.") from None
    except (Exception, pl.exceptions.PanicException) as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EMFILE):
            raise  # The machine's fault, not the file's.
        # The zip and workbook libraries answer damaged bytes with almost any exception.
        logger.info("Could not read %s", place.source, exc_info=True)
        raise damaged(place.source) from error


def _with_skips_noticed(results: Iterator[Part | _Skipped]) -> Iterator[Part]:
    """Holds each table back until the next, so that what was skipped after the last one is still told."""
    held: Part | None = None
    skipped: list[_Skipped] = []
    for result in results:
        if isinstance(result, _Skipped):
            skipped.append(result)
            continue
        if held:
            yield held
        held = result
    if held is None:
        raise FileRefused(fault for skip in skipped for fault in skip.why.faults)
    yield replace(held, notices=tuple(skip.notice for skip in skipped))


def _read_stream(place: _Place, stream: IO[bytes], size: int, reading: _Reading) -> Iterator[Part | _Skipped]:
    limits.check_size(place.source, size)
    reading.on_progress(place.start)
    large = size > limits.SLICE_BYTES
    start = stream.read(HEAD_BYTES if large else size + 1)
    for signature, description in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise _wrong_format(place, description)
    if start.startswith(_ZIP_SIGNATURES):
        if large and place.member:
            # Seeking inside a zipped file means unpacking it again, so it is unpacked once, to disk.
            with TemporaryFile() as unpacked:
                unpacked.write(start)
                shutil.copyfileobj(stream, unpacked)
                yield from _read_zip(place, unpacked, reading)
        else:
            yield from _read_zip(place, stream if large else io.BytesIO(start), reading)
    elif start.startswith(xls.SIGNATURE):
        yield from _read_sheets(place, xls.read_sheets(place.source, start + stream.read(size)))
    elif large:
        check_start(place.source, start)
        yield from _read_large_text(place, stream, size, reading)
    else:
        grid = open_delimited(place.source, start)
        yield Part(place, lambda: _table(place, grid()))


def _read_large_text(place: _Place, stream: IO[bytes], size: int, reading: _Reading) -> Iterator[Part]:
    def pieces() -> Iterator[bytes]:
        stream.seek(0)
        while piece := stream.read(limits.SLICE_BYTES):
            yield piece
            reading.on_progress(place.start + place.share * stream.tell() / size)

    tables = read_in_slices(place.source, lambda: read_slices(place.source, pieces()), by_day=reading.by_day)
    for layout, frame, notices in tables:
        yield _ready(place, Table(place.file, place.member, layout, frame, notices))


def _read_zip(place: _Place, stream: IO[bytes], reading: _Reading) -> Iterator[Part | _Skipped]:
    with open_zip(place.source, stream) as archive:
        for workbook in (xlsx, ods):
            if workbook.recognises(archive):
                reading.allowance.spend(place.source, archive.infolist(), count_files=False)
                yield from _read_sheets(place, workbook.read_sheets(place.source, archive))
                return
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            raise _wrong_format(place, "another kind of office document")
        if place.zip_level >= limits.ZIP_LEVELS:
            raise refusal(
                place.source, f"Zips are nested more than {limits.ZIP_LEVELS} deep.", "Unpack the inner zips."
            )
        entries = files_in(archive)
        if not entries:
            raise refusal(place.source, "The zip holds no files.", "Download or make it again.")
        reading.allowance.spend(place.source, entries, count_files=True)
        for position, entry in enumerate(entries):
            inner = place.inside(entry.filename, position, len(entries))
            try:
                with _refusing_damage(inner), archive.open(entry) as member:
                    yield from _read_stream(inner, member, entry.file_size, reading)
            except NotATable as why:
                if entry.filename.lower().endswith(_TABLE_SUFFIXES):
                    raise FileRefused(why.faults) from None
                yield _Skipped(inner, why)


def _read_sheets(place: _Place, sheets: Iterator[Sheet]) -> Iterator[Part | _Skipped]:
    skipped: list[_Skipped] = []
    found = False
    for sheet in sheets:
        if sheet.frame.is_empty():
            continue
        inner = place.inside(sheet.name)
        try:
            grid = sheet_grid(inner.source, sheet)
        except NotATable as why:
            skipped.append(_Skipped(inner, why))
            continue
        found = True
        yield _ready(inner, _table(inner, grid))
    if not found:
        faults = [fault for skip in skipped for fault in skip.why.faults]
        raise (
            UnknownLayout(faults)
            if faults
            else not_a_table(place.source, "The workbook is empty.", "Fill it in.")
        )
    yield from skipped


def _table(place: _Place, grid: Grid) -> Table:
    return Table(place.file, place.member, grid.header.layout, *convert(place.source, grid))


def _wrong_format(place: _Place, description: str) -> NotATable:
    return not_a_table(
        place.source,
        f"The file is {description}, not a table.",
        "Use a CSV, TSV, xlsx, xls, ods or zip file.",
    )

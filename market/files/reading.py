"""The reader's door: tells a file's format from its content, and unpacks it into tables."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import polars as pl

from market.files import limits, ods, xls, xlsx
from market.files.archives import Allowance, files_in, open_zip
from market.files.conversion import convert
from market.files.delimited import HEAD_BYTES, check_start, read_delimited
from market.files.faults import FileRefused, NotATable, damaged, not_a_table, refusal
from market.files.folders import shown_name, unopenable
from market.files.grid import Grid
from market.files.sheets import Sheet, sheet_grid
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
_READ_AT_ONCE_BYTES = 16 * limits.MB


@dataclass(frozen=True)
class _Place:
    file: str
    member: str = ""
    zip_level: int = 0

    @property
    def source(self) -> str:
        return f"{self.file} ({self.member})" if self.member else self.file

    def inside(self, name: str) -> "_Place":
        member = "/".join(filter(None, (self.member, shown_name(name))))
        return _Place(self.file, member, self.zip_level + 1)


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
    place = _Place(shown_name(name or path.name))
    try:
        if path.exists() and not path.is_file():
            raise refusal(place.file, "This is not an ordinary file.", "Give the path of a saved file.")
        size = path.stat().st_size
        stream = path.open("rb")
    except OSError as error:
        raise unopenable(place.file, error) from None
    with stream, _refusing_damage(place):
        yield from _with_skips_noticed(_read_stream(place, stream, size, Allowance()))


@contextmanager
def _refusing_damage(place: _Place) -> Iterator[None]:
    try:
        yield
    except FileRefused:
        raise
    except MemoryError:
        raise refusal(place.source, "There is not enough memory to read the file.", "Split it up.") from None
    except (Exception, pl.exceptions.PanicException) as error:
        # The zip and workbook libraries answer damaged bytes with almost any exception.
        logger.info("Could not read %s", place.source, exc_info=True)
        raise damaged(place.source) from error


def _with_skips_noticed(results: Iterator[Table | _Skipped]) -> Iterator[Table]:
    """Holds each table back until the next, so that what was skipped after the last one is still told."""
    held: Table | None = None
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
    yield replace(held, notices=(*held.notices, *(skip.notice for skip in skipped)))


def _read_stream(
    place: _Place, stream: IO[bytes], size: int, allowance: Allowance
) -> Iterator[Table | _Skipped]:
    limits.check_size(place.source, size)
    large = size > _READ_AT_ONCE_BYTES
    start = stream.read(HEAD_BYTES if large else size + 1)

    def everything() -> bytes:
        if not large:
            return start
        stream.seek(0)
        return stream.read(size + 1)

    for signature, description in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise _wrong_format(place, description)
    if start.startswith(_ZIP_SIGNATURES):
        # Seeking inside a zipped file means unpacking it again, so only the outer file is read in place.
        yield from _read_zip(
            place, io.BytesIO(everything()) if place.member or not large else stream, allowance
        )
    elif start.startswith(xls.SIGNATURE):
        yield from _read_sheets(place, xls.read_sheets(place.source, everything()))
    else:
        if large:
            check_start(place.source, start)
        yield _table(place, read_delimited(place.source, everything()))


def _read_zip(place: _Place, stream: IO[bytes], allowance: Allowance) -> Iterator[Table | _Skipped]:
    with open_zip(place.source, stream) as archive:
        for workbook in (xlsx, ods):
            if workbook.recognises(archive):
                allowance.spend(place.source, archive.infolist(), count_files=False)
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
        allowance.spend(place.source, entries, count_files=True)
        for entry in entries:
            inner = place.inside(entry.filename)
            try:
                with _refusing_damage(inner), archive.open(entry) as member:
                    yield from _read_stream(inner, member, entry.file_size, allowance)
            except NotATable as why:
                if entry.filename.lower().endswith(_TABLE_SUFFIXES):
                    raise FileRefused(why.faults) from None
                yield _Skipped(inner, why)


def _read_sheets(place: _Place, sheets: Iterator[Sheet]) -> Iterator[Table | _Skipped]:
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
        yield _table(inner, grid)
    if not found:
        faults = [fault for skip in skipped for fault in skip.why.faults]
        raise (
            NotATable(faults)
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

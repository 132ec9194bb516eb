"""What a page can show of a scan: a picture of one page, or the first rows of one sheet."""

import csv
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import StringIO
from itertools import islice
from pathlib import Path
from zipfile import ZipFile

import polars as pl
from django.core.paginator import Page, Paginator

from market.files import ods, xls, xlsx
from market.files.decoding import to_utf8
from market.files.grid import ROW
from market.files.sheets import Sheet, frame_of
from records import files, pictures, scans
from records.models import StoredFile

logger = logging.getLogger(__name__)

_ROWS, _COLUMNS, _SHEETS, _CHARACTERS = 50, 26, 30, 300
_TEXT_BYTES = 128 * 1024
# A workbook is read whole, while someone waits.
_LARGEST_WORKBOOK_BYTES = 30 * 1024 * 1024
_UNREADABLE = "This file cannot be shown here. Download it to read it."


@dataclass(frozen=True)
class Excerpt:
    name: str
    hidden: bool
    rows: list[tuple[int, list[str]]]
    is_cut: bool

    @property
    def letters(self) -> list[str]:
        return [chr(ord("A") + position) for position in range(len(self.rows[0][1]) if self.rows else 0)]


@dataclass(frozen=True)
class Preview:
    """With neither a `sheet` nor a `problem`, the page is a picture."""

    page: Page[int] = field(default_factory=lambda: _page(1, None))
    sheet: Excerpt | None = None
    problem: str = ""


def _page(count: int, asked: str | None) -> Page[int]:
    return Paginator(range(count), 1).get_page(asked)


def preview_of(stored: StoredFile, asked: str | None = None) -> Preview:
    try:
        files.require_released(stored)
    except files.Quarantined as refusal:
        return Preview(problem=str(refusal))
    if pictures.is_drawable(stored):
        try:
            return Preview(_page(pictures.page_count(stored), asked))
        except pictures.CannotDraw:
            return Preview(problem=_UNREADABLE)
    with files.local_path(stored) as path:
        try:
            sheets = [_excerpt(sheet) for sheet in islice(_sheets(stored, path), _SHEETS)]
        except (Exception, pl.exceptions.PanicException):
            # The workbook readers answer damaged bytes with almost any exception.
            logger.info("Could not preview stored file %s", stored.pk, exc_info=True)
            sheets = []
    if not sheets:
        return Preview(problem=_UNREADABLE)
    page = _page(len(sheets), asked)
    return Preview(page, sheets[page.number - 1])


def _sheets(stored: StoredFile, path: Path) -> Iterator[Sheet]:
    """Nothing, for a workbook that is too large."""
    if stored.content_type == scans.CSV:
        yield _start_of_text(stored.name, path)
    elif stored.content_type == scans.XLS:
        if stored.size <= _LARGEST_WORKBOOK_BYTES:
            yield from xls.read_sheets(stored.name, path.read_bytes())
    else:
        with ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) <= _LARGEST_WORKBOOK_BYTES:
                yield from (xlsx if xlsx.recognises(archive) else ods).read_sheets(stored.name, archive)


def _start_of_text(name: str, path: Path) -> Sheet:
    with path.open("rb") as content:
        text = to_utf8(name, content.read(_TEXT_BYTES), whole=False).decode()
    delimiter = max("\t;,", key=text.partition("\n")[0].count)
    if delimiter not in text.partition("\n")[0]:  # A title line, without columns.
        delimiter = max("\t;,", key=text.count)
    rows = csv.reader(StringIO(text, newline=""), delimiter=delimiter)
    filled = ((number, cells[: _COLUMNS + 1]) for number, cells in enumerate(rows, 1) if any(cells))
    return Sheet("", frame_of(islice(filled, _ROWS + 1)), hidden=False)


def _excerpt(sheet: Sheet) -> Excerpt:
    has_cells = sheet.frame.width > 1
    filled = sheet.frame.filter(pl.any_horizontal(pl.exclude(ROW) != "") if has_cells else pl.lit(False))
    rows = [
        (number, [(cell or "")[:_CHARACTERS] for cell in cells[:_COLUMNS]])
        for number, *cells in filled.head(_ROWS).iter_rows()
    ]
    return Excerpt(sheet.name, sheet.hidden, rows, len(filled) > _ROWS or filled.width - 1 > _COLUMNS)

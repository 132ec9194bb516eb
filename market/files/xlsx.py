"""Reads Excel workbooks with fastexcel, after looking through the sheets for what it would get wrong.

It gives an error cell, and a formula without a result, as an empty cell, so those are rewritten as
text first. It also holds a sheet as a full rectangle, and ends the process if that does not fit,
so the sheet is measured, and long runs of empty rows are taken out.
"""

import io
import re
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO
from xml.etree.ElementTree import fromstring
from zipfile import ZIP_DEFLATED, ZipFile

import fastexcel
import polars as pl

from market.files import limits
from market.files.codes import UNCALCULATED
from market.files.faults import damaged
from market.files.grid import ROW, cell_schema
from market.files.sheets import Sheet

_BLOCK_BYTES = 4 * limits.MB
_LONGEST_ROW_BYTES = 64 * limits.MB
_PREFIX = r"(?:\w+:)?"
_END_OF_ELEMENT = re.compile(rf"(?s:.*)<(?:/{_PREFIX}(?:row|si)|{_PREFIX}row(?:\s[^<>]*)?/)>".encode())
_ERROR_TYPE = rf"""(<{_PREFIX}c\s(?:[^<>]*\s)?t=)["']e["']"""
# A formula of the type "str" with an empty result has been calculated: it gave empty text.
_EMPTY_TEXT_RESULT = rf"""(<{_PREFIX}c\s(?:[^<>]*\s)?t=["']str["'][^<>]*>)\s*"""
_FORMULA = rf"<{_PREFIX}f(?:\s[^<>]*)?(?:/>|>[^<]*</{_PREFIX}f>)\s*"
_NO_RESULT = rf"(?:<{_PREFIX}v\s*/>|<{_PREFIX}v></{_PREFIX}v>)"
_UNCALCULATED_CELL = (
    rf"""<({_PREFIX})c(?:(?:\s[^<>]*?)?(\sr=["']\w+["']))?[^<>/]*>\s*"""
    rf"""{_FORMULA}{_NO_RESULT}?\s*</{_PREFIX}c>"""
)
_FILLED_CELL = rf"""<{_PREFIX}c\s(?:[^<>]*\s)?r=["'][A-Za-z]+[0-9]+["'](?:[^<>]*[^/<>])?>"""
_FILLED_CELL_ROW = re.compile(rf"""(<{_PREFIX}c\s(?:[^<>]*\s)?r=["'][A-Za-z]+)([0-9]+)""")
_ANY_FILLED_CELL = rf"<{_PREFIX}c(?:\s[^<>]*[^/<>])?\s?>"
_ROW_START = rf"<{_PREFIX}row[\s/>]"
_ROW_NUMBER = rf"""<{_PREFIX}row\s(?:[^<>]*\s)?r=["'][0-9]{{1,15}}"""
_LONG_GAP = 1_000
_STRING_COUNT = r"""\suniqueCount=["'][0-9]+["']"""


class _Gaps:
    """The long runs of empty rows of one sheet. From the row `ends[n]` on, rows move up by `shifts[n]`."""

    def __init__(self) -> None:
        self.ends, self.shifts, self._last_row = [0], [0], 0

    def close(self, source: str, xml: str, filled_rows: pl.Series) -> str:
        """Takes the pieces of a sheet in their order."""
        rows = pl.concat([pl.Series([self._last_row]), filled_rows.unique().sort()])
        if len(rows) > 1 and rows[1] < self.ends[-1]:
            raise damaged(source)  # It goes back into rows that were taken out.
        steps = pl.DataFrame({"row": rows, "step": rows.diff()}).filter(pl.col("step") > _LONG_GAP)
        for row, step in steps.iter_rows():
            self.ends.append(row)
            self.shifts.append(self.shifts[-1] + step - 1)
        self._last_row = max(self._last_row, rows[-1])
        return _FILLED_CELL_ROW.sub(self._moved, xml) if self.shifts[-1] else xml

    def _moved(self, cell: re.Match[str]) -> str:
        row = int(cell[2])
        return f"{cell[1]}{row - self.shifts[bisect_right(self.ends, row) - 1]}"

    def reopened(self, rows: pl.Series) -> pl.Series:
        """The rows' numbers as a person sees them."""
        starts = pl.Series(self.ends) - pl.Series(self.shifts)
        passed = starts.search_sorted(rows.cast(pl.Int64), side="right") - 1
        return (rows + pl.Series(self.shifts).gather(passed)).cast(rows.dtype)


def recognises(archive: ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def read_sheets(source: str, archive: ZipFile) -> Iterator[Sheet]:
    prepared, gaps = _prepared(source, archive)
    try:
        workbook = fastexcel.read_excel(prepared)
        for name in workbook.sheet_names:
            sheet = workbook.load_sheet(
                name, header_row=None, skip_rows=0, dtypes="string", schema_sample_rows=1
            )
            frame = pl.DataFrame(sheet) if sheet.width else pl.DataFrame()
            frame.columns = list(cell_schema(frame.width))
            frame = frame.with_row_index(ROW, offset=1)
            if gaps and (closed := gaps.get(_part_of(archive, name))):
                frame = frame.with_columns(closed.reopened(frame[ROW]))
            yield Sheet(name, frame, hidden=sheet.visible != "visible")
    except BaseException as error:
        # A panic in Rust arrives as a class that cannot be imported, and is not an Exception.
        if type(error).__name__ == "PanicException":
            raise damaged(source) from error
        raise


def _part_of(archive: ZipFile, sheet_name: str) -> str:
    """The file name of a sheet's part. Expat bounds the expansion of entities."""
    sheets = fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")  # noqa: S314
    sheet = next(each for each in sheets if each.get("name") == sheet_name)
    link = next(value for name, value in sheet.items() if name.endswith("}id"))
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))  # noqa: S314
    return next(_file_name(each.attrib["Target"]) for each in links if each.get("Id") == link)


def _file_name(path: str) -> str:
    return PurePosixPath(path.replace("\\", "/")).name.lower()


def _prepared(source: str, archive: ZipFile) -> tuple[bytes, dict[str, _Gaps]]:
    """A workbook that is safe to load, and the gaps that were closed in its parts."""
    copy, gaps = io.BytesIO(), {}
    with ZipFile(copy, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for entry in archive.infolist():
            if entry.filename.lower().endswith((".xml", ".rels")):
                with archive.open(entry) as original, target.open(entry.filename, "w") as part:
                    closed = _copy_part(source, original, part)
                if closed.shifts[-1]:
                    gaps[_file_name(entry.filename)] = closed
    return copy.getvalue(), gaps


def _copy_part(source: str, original: IO[bytes], part: IO[bytes]) -> _Gaps:
    rows = columns = 0
    gaps, all_placed = _Gaps(), True
    for block in _blocks(source, original):
        xml = _with_errors_as_text(pl.Series([block.decode(errors="replace")]))
        filled_rows, last_column = _places(xml)
        all_placed &= xml.str.count_matches(_ANY_FILLED_CELL)[0] <= len(filled_rows)
        if not all_placed:
            if gaps.shifts[-1]:
                raise damaged(source)
            rows, columns = _extent_by_count(xml, rows, columns)
        rows, columns = max(rows, _largest(filled_rows)), max(columns, last_column)
        limits.check_sheet_extent(source, rows, columns)
        part.write((gaps.close(source, xml[0], filled_rows) if all_placed else xml[0]).encode())
    return gaps


def _blocks(source: str, stream: IO[bytes]) -> Iterator[bytes]:
    """Pieces of a part that never end inside a cell."""
    pending = b""
    while block := stream.read(_BLOCK_BYTES):
        pending += block
        if len(block) == _BLOCK_BYTES and (complete := _END_OF_ELEMENT.match(pending)):
            yield complete[0]
            pending = pending[complete.end() :]
        if len(pending) > _LONGEST_ROW_BYTES:
            raise damaged(source)
    yield pending


def _with_errors_as_text(xml: pl.Series) -> pl.Series:
    return (
        xml.str.replace_all(_ERROR_TYPE, '${1}"str"')
        .str.replace_all(f"{_EMPTY_TEXT_RESULT}{_FORMULA}({_NO_RESULT})", "${1}${2}")
        .str.replace_all(
            _UNCALCULATED_CELL, f'<${{1}}c${{2}} t="str"><${{1}}v>{UNCALCULATED}</${{1}}v></${{1}}c>'
        )
        # Memory is reserved for this many strings, whether or not they exist.
        .str.replace_all(_STRING_COUNT, "")
    )


def _places(xml: pl.Series) -> tuple[pl.Series, int]:
    """The row of each cell that holds a value and names its place, and the last column of any."""
    places = xml.str.extract_all(_FILLED_CELL).explode().drop_nulls().str.extract(r"""\sr=["'](\w+)""")
    letters = places.str.strip_chars_end("0123456789").unique()
    return places.str.extract("[0-9]+", 0).cast(pl.Int64), max(map(_column_number, letters), default=0)


def _extent_by_count(xml: pl.Series, rows: int, columns: int) -> tuple[int, int]:
    """A row or cell need not name its place, and then follows the one before it."""
    named = xml.str.extract_all(_ROW_NUMBER).explode().drop_nulls().str.extract("[0-9]+$", 0).cast(pl.Int64)
    lines = xml.str.replace_all(_ROW_START, "\0").str.split("\0").explode()
    widest = _largest(lines.str.count_matches(rf"<{_PREFIX}c[\s/>]"))
    return max(rows, _largest(named)) + len(lines) - 1 - len(named), max(columns, widest)


def _largest(numbers: pl.Series) -> int:
    largest = numbers.max()
    return largest if isinstance(largest, int) else 0


def _column_number(letters: str) -> int:
    return sum(
        26**power * (ord(letter) - ord("A") + 1) for power, letter in enumerate(letters.upper()[:-9:-1])
    )

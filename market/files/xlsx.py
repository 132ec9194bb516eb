"""Reads Excel workbooks with fastexcel, after looking through the sheets for what it would get wrong.

It gives an error cell, and a formula without a result, as an empty cell, so those are rewritten as
text first. It also holds a sheet as a full rectangle, and ends the process if that does not fit.
"""

import io
import re
from collections.abc import Iterator
from typing import IO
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
_END_OF_ELEMENT = re.compile(rf"(?s:.*)</{_PREFIX}(?:row|si)>".encode())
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
_STRING_COUNT = r"""\suniqueCount=["'][0-9]+["']"""


def recognises(archive: ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def read_sheets(source: str, archive: ZipFile) -> Iterator[Sheet]:
    prepared = _prepared(source, archive)
    try:
        workbook = fastexcel.read_excel(prepared)
        for name in workbook.sheet_names:
            sheet = workbook.load_sheet(
                name, header_row=None, skip_rows=0, dtypes="string", schema_sample_rows=1
            )
            frame = pl.DataFrame(sheet) if sheet.width else pl.DataFrame()
            frame.columns = list(cell_schema(frame.width))
            yield Sheet(name, frame.with_row_index(ROW, offset=1), hidden=sheet.visible != "visible")
    except BaseException as error:
        # A panic in Rust arrives as a class that cannot be imported, and is not an Exception.
        if type(error).__name__ == "PanicException":
            raise damaged(source) from error
        raise


def _prepared(source: str, archive: ZipFile) -> bytes:
    copy = io.BytesIO()
    with ZipFile(copy, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for entry in archive.infolist():
            if entry.filename.lower().endswith((".xml", ".rels")):
                with archive.open(entry) as original, target.open(entry.filename, "w") as part:
                    _copy_part(source, original, part)
    return copy.getvalue()


def _copy_part(source: str, original: IO[bytes], part: IO[bytes]) -> None:
    rows = columns = 0
    for block in _blocks(source, original):
        xml = _with_errors_as_text(pl.Series([block.decode(errors="replace")]))
        last_row, last_column = _extent(xml)
        rows, columns = max(rows, last_row), max(columns, last_column)
        limits.check_sheet_extent(source, rows, columns)
        part.write(xml[0].encode())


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


def _extent(xml: pl.Series) -> tuple[int, int]:
    """The last row and the last column that hold a value."""
    places = xml.str.extract_all(_FILLED_CELL).explode().drop_nulls().str.extract(r"""\sr=["'](\w+)""")
    if places.is_empty():
        return 0, 0
    rows = places.str.extract("[0-9]+", 0).cast(pl.Int64).max()
    assert isinstance(rows, int)
    return rows, max(map(_column_number, places.str.strip_chars_end("0123456789").unique()))


def _column_number(letters: str) -> int:
    return sum(
        26**power * (ord(letter) - ord("A") + 1) for power, letter in enumerate(letters.upper()[:-9:-1])
    )

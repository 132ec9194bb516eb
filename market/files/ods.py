"""Reads OpenDocument spreadsheets as a stream of XML.

fastexcel is not used here, because it gives an error cell as empty or as zero.
"""

import re
from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from market.files import limits
from market.files.codes import UNCALCULATED
from market.files.faults import protected
from market.files.sheets import Sheet, frame_of

_MEDIA_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_MANIFEST = "META-INF/manifest.xml"
_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_VALUE_ATTRIBUTES = {"float": "value", "currency": "value", "percentage": "value", "date": "date-value"}
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
_EMPTY_CELL = rb'<table:table-cell(?: table:(?:style-name|number-columns-repeated)="[^"]*")*/>'
_EMPTY_ROWS = re.compile(
    rb'(?:<table:table-row(?: table:style-name="[^"]*")?(?:/>|>(?:%b)*</table:table-row>)\s*){2,}'
    % _EMPTY_CELL
)

_Events = Iterator[tuple[str, Element]]


class _EmptyRowsFolded:
    """Gives a run of empty rows as one repeated row, since parsing a million of them takes seconds."""

    def __init__(self, content: IO[bytes]) -> None:
        self._content = content

    def read(self, size: int = -1, /) -> bytes:
        repeated = b'<table:table-row table:number-rows-repeated="%d"/>'
        return _EMPTY_ROWS.sub(
            lambda run: repeated % run[0].count(b"<table:table-row"), self._content.read(size)
        )


def recognises(archive: ZipFile) -> bool:
    return _start_of(archive, "mimetype").startswith(_MEDIA_TYPE)


def read_sheets(source: str, archive: ZipFile) -> Iterator[Sheet]:
    if b"encryption-data" in _start_of(archive, _MANIFEST):
        raise protected(source)
    with archive.open("content.xml") as content:
        yield from _sheets(source, content)


def _start_of(archive: ZipFile, name: str) -> bytes:
    if name not in archive.namelist():
        return b""
    with archive.open(name) as part:
        return part.read(limits.MB)


def _sheets(source: str, content: IO[bytes]) -> Iterator[Sheet]:
    hidden_styles: set[str | None] = set()
    # Expat bounds the expansion of entities, and ElementTree fetches no external ones.
    events: _Events = iterparse(_EmptyRowsFolded(content), events=("start", "end"))  # noqa: S314
    for event, element in events:
        if event == "end" and element.find(f"{_STYLE}table-properties[@{_TABLE}display='false']") is not None:
            hidden_styles.add(element.get(f"{_STYLE}name"))
        elif event == "start" and element.tag == f"{_TABLE}table":
            name, style = element.get(f"{_TABLE}name", ""), element.get(f"{_TABLE}style-name", "")
            yield Sheet(name, frame_of(_rows(source, events, element)), hidden=style in hidden_styles)


def _rows(source: str, events: _Events, table: Element) -> Iterator[tuple[int, list[str | None]]]:
    row, width = 1, 0
    for event, element in events:
        if element is table:
            return
        if event == "end" and element.tag == f"{_TABLE}table-row":
            # A repeated row is given once, as an exact repeat counts once anyway.
            if cells := _cells(source, row, element):
                width = max(width, len(cells))
                limits.check_sheet_extent(source, row, width)
                yield row, cells
            row += int(element.get(f"{_TABLE}number-rows-repeated", 1))
            element.clear()


def _cells(source: str, row: int, element: Element) -> list[str | None]:
    cells: list[str | None] = []
    position = 0
    for cell in element:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if text := _text(cell):
            limits.check_sheet_extent(source, row, position + repeats)
            cells += [None] * (position - len(cells)) + [text] * repeats
        position += repeats
    return cells


def _text(cell: Element) -> str:
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = "\n".join(map(_paragraph, paragraphs))
    kind = cell.get(f"{_OFFICE}value-type", "")
    is_formula = f"{_TABLE}formula" in cell.attrib
    if cell.get(_CALC_TYPE) == "error" or (
        is_formula and shown.startswith(("#", "Err:")) and "##" not in shown
    ):
        return shown or UNCALCULATED
    if kind in _VALUE_ATTRIBUTES:
        return cell.get(_OFFICE + _VALUE_ATTRIBUTES[kind], shown)
    if is_formula and not kind and not paragraphs:
        return UNCALCULATED
    return shown or cell.get(f"{_OFFICE}string-value", "")


def _paragraph(element: Element) -> str:
    inner = "".join(
        (" " if child.tag in _SPACES else _paragraph(child)) + (child.tail or "") for child in element
    )
    return (element.text or "") + inner

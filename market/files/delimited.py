"""Splits CSV and TSV text into cells.

Plain text, in which no cell needs quotes and every line is as wide as the header, goes through Polars.
Anything else goes through the `csv` module, because Polars pads a short line without saying so.
"""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import polars as pl

from market.files import limits
from market.files.decoding import to_utf8
from market.files.faults import NotATable, damaged, not_a_table, refusal
from market.files.grid import ROW, WIDTH, Grid, cell_schema
from market.files.headers import Header, find_header

HEAD_BYTES = 256 * 1024
_DELIMITERS = ",;\t|"
_DECLARED_DELIMITER = re.compile(rb'"?sep=([,;\t|])', re.IGNORECASE)
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_LAST_LINES = re.compile(rb"(?:\r?\n(?:EOF)?[,;\t|]*)+\Z")
_TAIL_BYTES = 64
_DOS_END_OF_FILE = b"\x1a"
_CELLS_IN_BATCH = 500_000


@dataclass(frozen=True)
class _Record:
    row: int
    delimiter: str
    cells: list[str]
    end: int  # the offset of the next record


def check_start(source: str, start: bytes) -> None:
    """Refuses a large file from its first bytes if it has no known header."""
    _locate_header(source, to_utf8(source, start, whole=False))


def read_delimited(source: str, data: bytes) -> Grid:
    text = to_utf8(source, data).removesuffix(_DOS_END_OF_FILE)
    header, record, titles = _locate_header(source, text)
    if b"\0" in text:
        raise damaged(source)
    frame = _split_plain(text, record)
    if frame is None:
        frame = _split_carefully(source, text, record)
    last_line = text[max(text.rfind(b"\n"), text.rfind(b"\r", -HEAD_BYTES)) + 1 :]
    unterminated = frame.height and last_line.strip(b" ,;\t|") not in (b"", b"EOF")
    return Grid(
        header,
        frame,
        titles,
        record.delimiter,
        unterminated_row=frame[ROW][-1] if unterminated else None,
        lacks_end_mark=b"EOF" not in text[-_TAIL_BYTES:],
    )


def _locate_header(source: str, text: bytes) -> tuple[Header, _Record, dict[int, list[str]]]:
    head = text[:HEAD_BYTES]
    if not head.strip():
        raise not_a_table(source, "The file is empty.", "Download or save it again.")
    declared = _DECLARED_DELIMITER.match(head)
    seen: list[_Record] = []

    def candidates() -> Iterator[tuple[int, list[str]]]:
        for delimiter in sorted(_DELIMITERS, key=lambda mark: not declared or mark.encode() != declared[1]):
            for record in islice(_opening_records(head, delimiter), limits.TITLE_ROWS + 1):
                seen.append(record)
                yield record.row, record.cells

    try:
        _, header = find_header(source, candidates())
    except NotATable:
        if b"\0" in head:
            raise not_a_table(
                source,
                "The file is damaged, or is not a table.",
                "Use a CSV, TSV, xlsx, xls, ods or zip file.",
            ) from None
        raise
    *before, record = seen
    return header, record, {title.row: title.cells for title in before if title.delimiter == record.delimiter}


def _opening_records(head: bytes, delimiter: str) -> Iterator[_Record]:
    end = 0

    def lines() -> Iterator[str]:
        nonlocal end
        for line in _LINE.finditer(head):
            end = line.end()
            yield line[0].decode(errors="replace")

    try:
        for row, cells in enumerate(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), start=1):
            if any(cells):
                yield _Record(row, delimiter, cells, end)
    except csv.Error:
        return


def _split_plain(text: bytes, header: _Record) -> pl.DataFrame | None:
    closing = _LAST_LINES.search(text, max(header.end, len(text) - _TAIL_BYTES))
    body = text[header.end : closing.start() if closing else len(text)]
    if b'"' in body:
        if not _has_only_needless_quotes(body, header.delimiter):
            return None
        body = body.replace(b'"', b"")
    width = len(header.cells)
    # Polars refuses any long line, so the right total means that no line is short.
    if not body or body.count(header.delimiter.encode()) != (body.count(b"\n") + 1) * (width - 1):
        return None
    try:
        frame = pl.read_csv(
            body, has_header=False, separator=header.delimiter, quote_char=None, schema=cell_schema(width)
        )
    except pl.exceptions.PolarsError:
        return None
    return frame.with_row_index(ROW, offset=header.row + 1)


def _has_only_needless_quotes(body: bytes, delimiter: str) -> bool:
    """True where quotes wrap whole cells that would read the same without them."""
    cell = rf'(?:"[^"{delimiter}\r\n]*"\r?|[^"{delimiter}\n]*)'
    return bool(pl.Series([body.decode()]).str.contains(rf"\A(?:{cell}[{delimiter}\n])*{cell}\z").all())


def _split_carefully(source: str, text: bytes, header: _Record) -> pl.DataFrame:
    width = len(header.cells)
    schema = {ROW: pl.UInt32(), WIDTH: pl.UInt32(), **cell_schema(width)}
    records = _fitted_records(source, text, header)
    frames = [pl.DataFrame(schema=schema)]
    while batch := list(islice(records, _CELLS_IN_BATCH // width)):
        frames.append(pl.DataFrame(dict(zip(schema, zip(*batch, strict=True), strict=True)), schema=schema))
    return pl.concat(frames)


def _fitted_records(source: str, text: bytes, header: _Record) -> Iterator[list[int | str | None]]:
    """Each line that is not empty, as its row, its width and as many cells as the header has."""
    width = len(header.cells)
    # Strict quoting stops a stray quote from swallowing rows, but would also refuse `"a" , "b"`.
    body, edge = text[header.end :], rb"[%b\r\n]" % re.escape(header.delimiter.encode())
    if re.search(rb'" +(?:%b|\Z)' % edge, body):
        # Whole cells are matched, so that the same characters inside one are left alone.
        body = re.sub(rb'((?:\A|(?<=%b)) *"[^"]*+(?:""[^"]*+)*+") *(?=%b|\Z)' % (edge, edge), rb"\1", body)
    lines = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="")
    row = header.row
    try:
        for cells in csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True):
            row += 1
            if not any(cells):
                continue
            if len(cells) == width:
                yield [row, width, *cells]
            else:
                # Values beyond the header are marked by a width of 0; empty cells there may be harmless.
                spills = any(cell.strip() for cell in cells[width:])
                yield [row, 0 if spills else len(cells), *cells[:width], *[None] * (width - len(cells))]
    except csv.Error:
        raise refusal(
            source,
            "A quotation mark is out of place or never closed, so the line may be cut short.",
            "Correct the quotation marks, or download or save the file again.",
            row=row + 1,
        ) from None

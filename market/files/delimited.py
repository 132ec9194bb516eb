"""Splits CSV and TSV text into cells.

Plain text, in which no cell needs quotes and every line is as wide as the header, goes through Polars.
Anything else goes through the `csv` module, because Polars pads a short line without saying so.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice

import polars as pl

from market.files import limits
from market.files.decoding import pieces_in_utf8, to_utf8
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
_LONGEST_LINE_BYTES = 16 * limits.MB
_ALL_BUT = {mark: bytes(set(range(256)) - {ord(mark), ord("\n")}) for mark in _DELIMITERS}


@dataclass(frozen=True)
class _Record:
    row: int
    delimiter: str
    cells: list[str]
    end: int  # the offset of the next record


class _Splitter:
    """Splits the text under one header, whole or slice after slice, and keeps count of its rows."""

    def __init__(self, source: str, start: bytes) -> None:
        self.source = source
        self.header, record, self.titles = _locate_header(source, start)
        self.delimiter, self.width = record.delimiter, len(record.cells)
        self.body_start = record.end
        self.row = record.row  # the last one split so far
        self.unfinished = b""  # a record whose quotation runs on into the next slice
        self._is_first = True

    def grid(self, text: bytes, start: int = 0, *, is_last: bool) -> Grid:
        """Of the records from `start` on."""
        if b"\0" in text:
            raise damaged(self.source)
        self.unfinished = b""
        plain = self._split_plain(text, start)
        frame, with_every_cell = plain or (self._split_carefully(text[start:], is_last=is_last), None)
        last_line = text[max(text.rfind(b"\n"), text.rfind(b"\r", -HEAD_BYTES)) + 1 :]
        unterminated = is_last and frame.height and last_line.strip(b" ,;\t|") not in (b"", b"EOF")
        is_first, self._is_first = self._is_first, False
        return Grid(
            self.header,
            frame,
            self.titles,
            self.delimiter,
            unterminated_row=frame[ROW][-1] if unterminated else None,
            lacks_end_mark=is_last and b"EOF" not in text[-_TAIL_BYTES:],
            is_first=is_first,
            is_last=is_last,
            with_every_cell=with_every_cell,
        )

    def _split_plain(self, text: bytes, start: int) -> tuple[pl.DataFrame, Callable[[], pl.DataFrame]] | None:
        """The cells that are used, and a way to get them all."""
        closing = _LAST_LINES.search(text, max(start, len(text) - _TAIL_BYTES))
        body = text[start : closing.start() if closing else None]
        if b'"' in body:
            if not _has_only_needless_quotes(body, self.delimiter):
                return None
            body = body.replace(b'"', b"")
        # With all but delimiters and line ends taken away, lines of the right width look alike.
        skeleton = body.translate(None, _ALL_BUT[self.delimiter]) + b"\n"
        lines = len(skeleton) // self.width
        if not body or skeleton != (self.delimiter.encode() * (self.width - 1) + b"\n") * lines:
            return None
        split = partial(self._split_even_lines, body, self.row + 1)
        try:
            frame = split(sorted(self.header.used))
        except pl.exceptions.PolarsError:
            return None
        if frame.height != lines:
            return None
        self.row += lines + (closing[0].count(b"\n") - 1 if closing else 0)
        return frame, partial(split, None)

    def _split_even_lines(self, body: bytes, first_row: int, positions: list[int] | None) -> pl.DataFrame:
        schema = cell_schema(self.width)
        frame = pl.read_csv(
            body,
            has_header=False,
            separator=self.delimiter,
            quote_char=None,
            schema=schema,
            columns=positions,
        )
        return frame.with_row_index(ROW, offset=first_row)

    def _split_carefully(self, text: bytes, *, is_last: bool) -> pl.DataFrame:
        schema = {ROW: pl.UInt32(), WIDTH: pl.UInt32(), **cell_schema(self.width)}
        records = self._fitted_records(text, is_last=is_last)
        frames = [pl.DataFrame(schema=schema)]
        while batch := list(islice(records, _CELLS_IN_BATCH // self.width)):
            frames.append(
                pl.DataFrame(dict(zip(schema, zip(*batch, strict=True), strict=True)), schema=schema)
            )
        return pl.concat(frames)

    def _fitted_records(self, text: bytes, *, is_last: bool) -> Iterator[list[int | str | None]]:
        """Each line that is not empty, as its row, its width and as many cells as the header has."""
        width = self.width
        # Strict quoting stops a stray quote from swallowing rows, but would also refuse `"a" , "b"`.
        body, edge = text, rb"[%b\r\n]" % re.escape(self.delimiter.encode())
        if re.search(rb'" +(?:%b|\Z)' % edge, text):
            # Whole cells are matched, so that the same characters inside one are left alone.
            cell = rb'((?:\A|(?<=%b)) *"[^"]*(?:""[^"]*)*") *(?=%b|\Z)' % (edge, edge)
            body = re.sub(cell, rb"\1", text)
        lines = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="")
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        lines_used = 0
        try:
            for cells in reader:
                self.row += 1
                lines_used = reader.line_num
                if not any(cells):
                    continue
                if len(cells) == width:
                    yield [self.row, width, *cells]
                else:
                    # Values beyond the header are marked by a width of 0; empty cells there may be harmless.
                    spills = any(cell.strip() for cell in cells[width:])
                    padding = [None] * (width - len(cells))
                    yield [self.row, 0 if spills else len(cells), *cells[:width], *padding]
        except csv.Error:
            if not is_last and not lines.read(1):
                # If it is more than the slice's end that is wrong, the next slice will say so.
                self.unfinished = b"".join(text.splitlines(keepends=True)[lines_used:])
                return
            raise refusal(
                self.source,
                "A quotation mark is out of place or never closed, so the line may be cut short.",
                "Correct the quotation marks, or download or save the file again.",
                row=self.row + 1,
            ) from None


def check_start(source: str, start: bytes) -> None:
    """Refuses a large file from its first bytes if it has no known header."""
    _locate_header(source, to_utf8(source, start, whole=False))


def open_delimited(source: str, data: bytes) -> Callable[[], Grid]:
    """Recognises the header now, and leaves the long work to the function returned."""
    text = to_utf8(source, data).removesuffix(_DOS_END_OF_FILE)
    splitter = _Splitter(source, text)
    return lambda: splitter.grid(text, splitter.body_start, is_last=True)


def read_delimited(source: str, data: bytes) -> Grid:
    return open_delimited(source, data)()


def read_slices(source: str, pieces: Iterable[bytes]) -> Iterator[Grid]:
    """A grid of whole records for each piece. The first piece must hold the header."""
    texts = pieces_in_utf8(source, pieces)
    start = next(texts)
    splitter = _Splitter(source, start)
    if b"\0" in start[: splitter.body_start]:
        raise damaged(source)
    pending = b""
    for text in chain([start[splitter.body_start :]], texts):
        pending += text
        # The last few lines are held back, so that the last slice shows how the file ends.
        reach = max(0, len(pending) - _TAIL_BYTES)
        cut = pending.rfind(b"\n", 0, reach) + 1 or pending.rfind(b"\r", 0, max(0, reach - 1)) + 1
        if cut:
            yield splitter.grid(pending[:cut], is_last=False)
            pending = splitter.unfinished + pending[cut:]
        if len(pending) > _LONGEST_LINE_BYTES:
            raise damaged(source)
    yield splitter.grid(pending.removesuffix(_DOS_END_OF_FILE), is_last=True)


def _locate_header(source: str, text: bytes) -> tuple[Header, _Record, dict[int, list[str]]]:
    head = text[:HEAD_BYTES]
    if not head or head.isspace():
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


def _has_only_needless_quotes(body: bytes, delimiter: str) -> bool:
    """True where quotes wrap whole cells that would read the same without them."""
    cell = rf'(?:"[^"{delimiter}\r\n]*"\r?|[^"{delimiter}\n]*)'
    return bool(pl.Series([body.decode()]).str.contains(rf"\A(?:{cell}[{delimiter}\n])*{cell}\z").all())

"""Picks the rows of data out of a grid, and rejects lines that do not line up with the header."""

from dataclasses import dataclass, replace
from itertools import chain

import polars as pl

from market.files.codes import TOTALS
from market.files.columns import CALENDAR_KINDS, Column, Kind
from market.files.faults import FAULTS_LISTED, Unreadable
from market.files.findings import Findings
from market.files.grid import ROW, WIDTH, Grid, cell_name
from market.files.habits import Habits
from market.files.headers import Header, fold
from market.files.stamps import read_calendar_value

_END_OF_FILE = "EOF"
_NOTHING = rf"(?i)^[-=_\s\ufeff]*({_END_OF_FILE})?\s*$"  # blanks, a ruled line or the end mark
_SPILLED = 0

_CUT_SHORT = Unreadable("The last line is cut short.", "Download or save the file again.")
_TOO_FEW = Unreadable(
    "The line has fewer cells than the header, so its values may be in the wrong columns.",
    "Give it a cell for every column, even an empty one.",
)
_TOO_MANY = Unreadable(
    "The line has more cells than the header, so its values may be in the wrong columns.",
    'Put quotation marks around a value that holds the separator, such as "1,234.50".',
)
_ABOVE_HEADER = Unreadable("This row of data is above the header.", "Move the header to the top.")
_OTHER_HEADER = Unreadable(
    "This is a second header, with other columns than the first.",
    "Put each table in a file or sheet of its own.",
)


@dataclass
class Bookmark:
    """Where the slice before left off."""

    in_other_section: bool = False
    last_width: int | None = None


def data_rows(
    grid: Grid, findings: Findings, habits: Habits | None = None, bookmark: Bookmark | None = None
) -> pl.DataFrame:
    habits, bookmark = habits or Habits(), bookmark or Bookmark()
    if grid.is_first:
        _reject_data_above_header(grid, findings)
    frame = _without_furniture(grid, findings, bookmark)
    if frame.height and WIDTH in frame.columns:
        habits.see_line(frame.select(pl.min(WIDTH)).item())
        width_before, bookmark.last_width = bookmark.last_width, frame[WIDTH][-1]
        frame = _without_misaligned(grid, frame, findings, habits, width_before)
    elif frame.height:
        bookmark.last_width = len(grid.header.cells)
        habits.see_line(bookmark.last_width)
    _notice_open_ending(grid, frame, findings)
    return frame


def _reject_data_above_header(grid: Grid, findings: Findings) -> None:
    """Sorting a sheet together with its header leaves rows of data where titles would be."""
    required = {position: column for position, column in grid.header.used.items() if not column.nullable}
    if any(column.kind in CALENDAR_KINDS for column in required.values()):
        strays = [
            (row, "", "", _ABOVE_HEADER)
            for row, cells in grid.titles.items()
            if all(at < len(cells) and _could_be(column, cells[at]) for at, column in required.items())
        ]
        findings.add(strays, len(strays))
    elif skipped := [
        row for row, cells in grid.titles.items() if all(cells[at:] and cells[at] for at in required)
    ]:
        findings.notices.append(f"Row {skipped[0]} is above the header, so it was taken for a title.")


def _could_be(column: Column, text: str) -> bool:
    if column.kind in CALENDAR_KINDS:
        try:
            read_calendar_value(text, column.kind)
        except Unreadable:
            return False
    return bool(text.strip())


def _without_furniture(grid: Grid, findings: Findings, bookmark: Bookmark) -> pl.DataFrame:
    """Drops empty rows, repeated titles and headers, totals, EOF lines and other sections."""
    suspects = _suspects(grid)
    if suspects.is_empty():
        return grid.frame.clear() if bookmark.in_other_section else grid.frame
    if grid.with_every_cell:
        suspects = _suspects(replace(grid, frame=grid.with_every_cell()))
    suspects = _classified(grid, suspects)
    other_headers = suspects.filter("other_header")[ROW]
    findings.add(((row, "", "", _OTHER_HEADER) for row in other_headers), len(other_headers))
    if len(total_rows := suspects.filter("total")[ROW]):
        findings.notice_once("totals", f"Rows of totals were left out, the first at row {total_rows[0]}.")

    dropped = pl.col(ROW).is_in(suspects.filter(pl.any_horizontal(pl.exclude(ROW)))[ROW].implode())
    if bookmark.in_other_section or suspects["section"].any():
        # The other section runs until the header comes again, as it does in files joined end to end.
        opens = pl.col(ROW).is_in(suspects.filter("section")[ROW].implode())
        closes = pl.col(ROW).is_in(suspects.filter("header")[ROW].implode())
        inside = pl.when(opens).then(True).when(closes).then(False).forward_fill()
        inside = inside.fill_null(bookmark.in_other_section)
        bookmark.in_other_section = grid.frame.select(inside.last()).item()
        dropped |= inside
    return grid.frame.filter(~dropped)


def _anchor(header: Header) -> str:
    """A cell that every row of data fills, with a date if the layout has one."""
    columns = header.layout.columns
    anchor = next((column for column in columns if column.kind in CALENDAR_KINDS), columns[0])
    return cell_name(header.positions[anchor.name][0])


def _suspects(grid: Grid) -> pl.DataFrame:
    """The rows that may not be data. The anchor's few distinct values show where to look."""
    header, anchors = grid.header, grid.frame[_anchor(grid.header)]
    furniture = chain(
        header.cells, *grid.titles.values(), TOTALS, ["", _END_OF_FILE, header.layout.other_section]
    )
    signs = set(map(fold, furniture))
    unusual = [text or "" for text in anchors.unique() if fold(text or "") in signs]
    return grid.frame.filter(anchors.fill_null("").is_in(unusual)) if unusual else grid.frame.clear()


def _classified(grid: Grid, suspects: pl.DataFrame) -> pl.DataFrame:
    """Each row's number, and a flag for every kind of furniture that it could be."""
    header = grid.header
    headings = [fold(cell) for cell in header.cells]
    cells = pl.col([cell_name(position) for position in range(len(headings))])
    line = pl.concat_str(cells)
    titles = ["".join(map(fold, title)) for title in grid.titles.values()]
    section = fold(header.layout.other_section)
    is_header = pl.all_horizontal(pl.col(cell_name(at)) == headings[at] for at in header.used)
    has_dates = any(column.kind in CALENDAR_KINDS for column in header.layout.columns)
    undated = pl.col(_anchor(header)).is_in(["", *TOTALS]) & has_dates
    folded = cells.fill_null("").str.normalize("NFKC").str.to_uppercase().str.replace_all(r"[\W_]+", "")
    read = pl.concat_str(map(cell_name, header.used), ignore_nulls=True)
    return suspects.select(ROW, folded, empty=read.str.contains(_NOTHING)).select(
        ROW,
        "empty",
        header=is_header,
        other_header=~is_header & (pl.sum_horizontal(cells.is_in(list(filter(None, headings)))) > 1),
        title=line.is_in(titles),
        section=(line == section) & bool(section),
        total=undated & pl.any_horizontal(cells.is_in(TOTALS)),
    )


def _without_misaligned(
    grid: Grid, frame: pl.DataFrame, findings: Findings, habits: Habits, width_before: int | None
) -> pl.DataFrame:
    header = grid.header
    width = pl.col(WIDTH)
    # Some programs leave off empty cells at the end of a line. That is believable only where the
    # columns are often empty: a line that lacks a reading has more likely lost a cell further left.
    needed = 1 + max(
        position
        for position, column in header.used.items()
        if not column.optional and (column.kind is Kind.NUMBER or not column.nullable)
    )
    before = pl.min_horizontal(width.shift(fill_value=width_before), len(header.cells))
    cut = (pl.col(ROW) == (grid.unterminated_row or 0)) & (width < before)
    short = (width != _SPILLED) & ((width < needed) | cut)
    long = (width == _SPILLED) | ((width > len(header.cells)) & _may_hold_split_number(grid, habits))
    misaligned = frame.filter(short | long)
    last_row = grid.frame[ROW][-1] if grid.is_last else None

    def explained(row: int, cells: int, *values: str | None) -> tuple[int, str, str, Unreadable]:
        line = (grid.delimiter or "").join(value for value in values if value is not None)
        if not _SPILLED < cells < len(header.cells):
            return row, "", line, _TOO_MANY
        return row, header.heading(cells), line, _CUT_SHORT if row == last_row else _TOO_FEW

    findings.add((explained(*line) for line in misaligned.head(FAULTS_LISTED).iter_rows()), misaligned.height)
    return frame.filter(~(short | long))


def _may_hold_split_number(grid: Grid, habits: Habits) -> pl.Expr:
    """An unquoted 1,234.50 pushes an empty last cell off the line, which then looks harmless."""
    if grid.delimiter != ",":
        return pl.lit(False)
    splits = [
        pl.col(cell_name(position)).str.contains(r"^[^0-9]*[1-9][0-9]{0,2}$")
        & pl.col(cell_name(position + 1)).str.contains(r"^[0-9]{3}(\.[0-9]*)?\)?$")
        for position, column in grid.header.used.items()
        if column.kind is Kind.NUMBER and position + 1 < len(grid.header.cells)
    ]
    # Where every line has the same spare cells, they come from the program that wrote it.
    uneven = pl.col(WIDTH) > habits.narrowest_line
    return uneven & pl.any_horizontal(pl.lit(False), *splits).fill_null(False)


def _notice_open_ending(grid: Grid, frame: pl.DataFrame, findings: Findings) -> None:
    """A file cut inside its very last number looks like one saved without a final line ending."""
    # A trailing comma shows a file as published, and then it should close as published too.
    if grid.header.layout.published and not grid.header.cells[-1] and grid.lacks_end_mark:
        findings.notices.append(
            f"The closing {_END_OF_FILE} line is missing. Check that the download is whole."
        )
    if grid.unterminated_row is None or not frame.height or frame[ROW][-1] != grid.unterminated_row:
        return
    last = len(grid.header.cells) - 1
    column = grid.header.used.get(last)
    if column and column.kind is Kind.NUMBER:
        findings.notices.append(
            f"The file stops without a line ending. Check that {column.heading} "
            f"in its last row ({grid.unterminated_row}) is complete."
        )

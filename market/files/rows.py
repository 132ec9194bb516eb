"""Picks the rows of data out of a grid, and rejects lines that do not line up with the header."""

import polars as pl

from market.files.columns import CALENDAR_KINDS, Kind
from market.files.faults import FAULTS_SHOWN, Unreadable
from market.files.findings import Findings
from market.files.grid import ROW, WIDTH, Grid, cell_name
from market.files.headers import fold

_END_OF_FILE = "EOF"
_TOTALS = ("TOTAL", "TOTALS", "SUBTOTAL", "GRANDTOTAL", "SUM")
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
_OTHER_HEADER = Unreadable(
    "This is a second header, with other columns than the first.",
    "Put each table in a file or sheet of its own.",
)


def data_rows(grid: Grid, findings: Findings) -> pl.DataFrame:
    frame = _without_furniture(grid, findings)
    if WIDTH in frame.columns and frame.height:
        frame = _without_misaligned(grid, frame, findings)
    _notice_open_ending(grid, frame, findings)
    return frame


def _without_furniture(grid: Grid, findings: Findings) -> pl.DataFrame:
    """Drops empty rows, repeated titles and headers, totals, EOF lines and other sections."""
    frame, header = grid.frame, grid.header
    # Every row of data fills the anchor column, so its few distinct values show where to look.
    anchor = next((c for c in header.layout.columns if c.kind in CALENDAR_KINDS), header.layout.columns[0])
    anchor_cell = cell_name(header.positions[anchor.name][0])
    headings = [fold(cell) for cell in header.cells]
    titles = ["".join(map(fold, title)) for title in grid.titles]
    section = fold(header.layout.other_section)
    totals = _TOTALS if anchor.kind in CALENDAR_KINDS else ()
    signs = {
        "",
        _END_OF_FILE,
        section,
        *totals,
        *headings,
        *(fold(c) for title in grid.titles for c in title),
    }
    unusual = [text or "" for text in frame[anchor_cell].unique() if fold(text or "") in signs]
    if not unusual:
        return frame

    names = [cell_name(position) for position in range(len(headings))]
    folded = (
        pl.col(names).fill_null("").str.normalize("NFKC").str.to_uppercase().str.replace_all(r"[\W_]+", "")
    )
    line = pl.concat_str(names)
    is_header = pl.all_horizontal(pl.col(cell_name(at)) == headings[at] for at in header.used)
    suspects = (
        frame.filter(pl.col(anchor_cell).fill_null("").is_in(unusual))
        .select(ROW, folded)
        .select(
            ROW,
            header=is_header,
            other_header=~is_header
            & (pl.sum_horizontal(pl.col(names).is_in([name for name in headings if name])) > 1),
            filler=line.is_in(["", _END_OF_FILE, *titles]),
            section=(line == section) & pl.lit(bool(section)),
            total=pl.col(anchor_cell).is_in(list(totals)),
        )
    )
    other_headers = suspects.filter("other_header")[ROW]
    findings.add(((row, "", "", _OTHER_HEADER) for row in other_headers), len(other_headers))
    if len(total_rows := suspects.filter("total")[ROW]):
        findings.notices.append(f"Rows of totals were left out, the first at row {total_rows[0]}.")

    dropped = pl.col(ROW).is_in(suspects.filter(pl.any_horizontal(pl.exclude(ROW)))[ROW].implode())
    if suspects["section"].any():
        # The other section runs until the header comes again, as it does in files joined end to end.
        opens = pl.col(ROW).is_in(suspects.filter("section")[ROW].implode())
        closes = pl.col(ROW).is_in(suspects.filter("header")[ROW].implode())
        dropped |= pl.when(opens).then(True).when(closes).then(False).forward_fill().fill_null(False)
    return frame.filter(~dropped)


def _without_misaligned(grid: Grid, frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    header = grid.header
    width = pl.col(WIDTH)
    # Some programs leave off empty cells at the end of a line. That is believable only where the
    # columns are often empty: a line that lacks a reading has more likely lost a cell further left.
    needed = 1 + max(
        position
        for position, column in header.used.items()
        if not column.optional and (column.kind is Kind.NUMBER or not column.nullable)
    )
    usual = frame[WIDTH].mode().min()
    lacks_ending = pl.col(ROW) == (grid.unterminated_row or 0)
    cut = lacks_ending & (width < usual) & (width <= max(header.used) + 1) & (width < len(header.cells))
    short = (width != _SPILLED) & ((width < needed) | cut)
    long = (width == _SPILLED) | ((width > len(header.cells)) & _may_hold_split_number(grid, frame))
    misaligned = frame.filter(short | long)
    last_row = grid.frame[ROW][-1]

    def explained(row: int, cells: int, *values: str | None) -> tuple[int, str, str, Unreadable]:
        line = (grid.delimiter or "").join(value for value in values if value is not None)
        if not _SPILLED < cells < len(header.cells):
            return row, "", line, _TOO_MANY
        return row, header.heading(cells), line, _CUT_SHORT if row == last_row else _TOO_FEW

    findings.add((explained(*line) for line in misaligned.head(FAULTS_SHOWN).iter_rows()), misaligned.height)
    return frame.filter(~(short | long))


def _may_hold_split_number(grid: Grid, frame: pl.DataFrame) -> pl.Expr:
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
    uneven = pl.col(WIDTH) > frame[WIDTH].min()
    return uneven & pl.any_horizontal(pl.lit(False), *splits).fill_null(False)


def _notice_open_ending(grid: Grid, frame: pl.DataFrame, findings: Findings) -> None:
    """A file cut inside its very last number looks like one saved without a final line ending."""
    if grid.unterminated_row is None or not frame.height or frame[ROW][-1] != grid.unterminated_row:
        return
    last = len(grid.header.cells) - 1
    column = grid.header.used.get(last)
    if column and column.kind is Kind.NUMBER:
        findings.notices.append(
            f"The file stops without a line ending. Check that {column.heading} "
            f"in its last row ({grid.unterminated_row}) is complete."
        )

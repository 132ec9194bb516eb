"""Sizes beyond which a file is refused before it is read."""

from market.files.faults import refusal

MB = 1024**2
GB = 1024**3

DATA_FILE_BYTES = 2 * GB
UNZIPPED_BYTES = 8 * GB
FILES_IN_ZIP = 2_000
ZIP_LEVELS = 2

# Market data shrinks about tenfold in a zip. Only filler shrinks this much and is this large.
COMPRESSION_RATIO = 200
COMPRESSION_CHECKED_FROM_BYTES = 32 * MB

# Text takes about ten times its size while it is read, so a larger file is read in slices of this size.
SLICE_BYTES = 16 * MB

# A sheet is held as a full rectangle, so one stray cell in a far corner would take all memory.
SHEET_CELLS = 20_000_000
COLUMNS = 2_000
TITLE_ROWS = 100


def check_size(source: str, size: int) -> None:
    if size > DATA_FILE_BYTES:
        raise refusal(
            source,
            f"The file is larger than {DATA_FILE_BYTES / GB:g} GB, the limit for a data file.",
            "Split it into smaller files, such as one for each day.",
        )


def check_sheet_extent(source: str, rows: int, columns: int) -> None:
    if rows * columns > SHEET_CELLS or columns > COLUMNS:
        raise refusal(
            source,
            f"A sheet has values as far as row {rows:,} and column {columns:,}; "
            f"the limit is {SHEET_CELLS:,} cells and {COLUMNS:,} columns.",
            "Delete stray cells outside the table, or save the table as CSV.",
        )

"""Reads Excel 97-2003 workbooks with xlrd, which unlike fastexcel tells an error cell from an empty one."""

import io
from collections.abc import Iterator
from typing import Any

from market.files import limits
from market.files.faults import protected, refusal
from market.files.sheets import Sheet, frame_of

SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
# An xlsx with a password is stored in the same container as an xls, under this name.
_ENCRYPTED_PACKAGE = "EncryptedPackage".encode("utf-16-le")


def read_sheets(source: str, data: bytes) -> Iterator[Sheet]:
    if _ENCRYPTED_PACKAGE in data:
        raise protected(source)
    try:
        import xlrd  # type: ignore[import-untyped]
    except ImportError:
        raise refusal(source, "Reading xls files needs the xlrd package.", "Save the file as xlsx.") from None

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 < cell.value < 2_958_466:  # up to the year 9999
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return cell.value if isinstance(cell.value, str) else f"{cell.value:.15g}"

    try:
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True)
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise protected(source) from None
        raise
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        limits.check_sheet_extent(source, sheet.nrows, sheet.ncols)
        rows = ((row + 1, [text(cell) for cell in sheet.row(row)]) for row in range(sheet.nrows))
        yield Sheet(sheet.name, frame_of(row for row in rows if any(row[1])), hidden=bool(sheet.visibility))
        book.unload_sheet(index)

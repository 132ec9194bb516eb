"""One page as a PDF, a picture or a workbook, each made in milliseconds."""

from dataclasses import dataclass
from decimal import Decimal
from io import BytesIO

import pypdfium2
import xlsxwriter

from records.scans import PDFIUM_LOCK

FOOTER = "A fictional document, made for the demo."
_COLUMN_WIDTHS = (30, 17, 14, 18)

Row = tuple[str | Decimal, ...]


@dataclass(frozen=True)
class Page:
    issuer: str
    title: str
    details: list[str]
    table: list[Row]  # Four columns, under a row of headings.
    closing: str


def _typed(row: Row) -> str:
    cells = [f"{cell:,.2f}" if isinstance(cell, Decimal) else cell for cell in row]
    figures = (cell.rjust(width) for cell, width in zip(cells[1:], _COLUMN_WIDTHS[1:], strict=True))
    return cells[0].ljust(_COLUMN_WIDTHS[0]) + "".join(figures)


def _text_line(font: str, size: int, text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace("(", "\\(").replace(")", "\\)")
    return f"/{font} {size} Tf 0 -{size + 8} Td ({escaped}) Tj"


def as_pdf(page: Page) -> bytes:
    """Real text in the standard fonts, which every reader has and so need no embedding."""
    headings, *rows = map(_typed, page.table)
    body = ["", *page.details, "", headings, "-" * len(headings), *rows, "", page.closing, "", FOOTER]
    lines = [_text_line("Head", 16, page.issuer), _text_line("Head", 12, page.title)]
    stream = "\n".join(["BT 60 790 Td", *lines, *(_text_line("Body", 10, text) for text in body), "ET"])
    font = "<< /Type /Font /Subtype /Type1 /BaseFont /{} /Encoding /WinAnsiEncoding >>"
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
        (
            "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents 4 0 R"
            " /Resources << /Font << /Head 5 0 R /Body 6 0 R >> >> >>"
        ),
        f"<< /Length {len(stream)} >>\nstream\n{stream}\nendstream",
        font.format("Helvetica-Bold"),
        font.format("Courier"),
    ]
    content, index = "%PDF-1.4\n", "0000000000 65535 f \n"
    for number, text in enumerate(objects, 1):
        index += f"{len(content):010} 00000 n \n"
        content += f"{number} 0 obj\n{text}\nendobj\n"
    size = len(objects) + 1
    trailer = f"trailer\n<< /Size {size} /Root 1 0 R >>\nstartxref\n{len(content)}\n%%EOF\n"
    # One byte a character, so the offsets counted above hold.
    return f"{content}xref\n0 {size}\n{index}{trailer}".encode("cp1252")


def as_jpeg(page: Page) -> bytes:
    """The top half of the page, as a scanner would give it."""
    content = BytesIO()
    with PDFIUM_LOCK, pypdfium2.PdfDocument(as_pdf(page)) as document:
        document[0].render(scale=1.5, crop=(0, 421, 0, 0), grayscale=True).to_pil().save(content, "JPEG")
    return content.getvalue()


def as_workbook(page: Page) -> bytes:
    content = BytesIO()
    heading = [(text,) for text in (page.issuer, page.title, *page.details)]
    rows: list[Row] = [*heading, (), *page.table, (), (page.closing,), (FOOTER,)]
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.set_column(0, 0, _COLUMN_WIDTHS[0])
        sheet.set_column(1, 3, max(_COLUMN_WIDTHS[1:]), workbook.add_format({"num_format": "#,##0.00"}))
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return content.getvalue()

"""Telling from its content what an uploaded document is, and that it can be opened."""

import codecs
import threading
import warnings
import zipfile
from contextlib import closing
from typing import Any

import pypdfium2
from django.core.files import File
from PIL import Image, ImageFile

from records.refusal import Refusal

LARGEST_MB = 100
ACCEPTED = "a PDF, an image (JPEG, PNG, TIFF or WebP) or a spreadsheet (xlsx, xls, ods or CSV)"
PDF = "application/pdf"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
XLS = "application/vnd.ms-excel"
CSV = "text/csv"
_ODS = "application/vnd.oasis.opendocument.spreadsheet"
IMAGE_FORMATS = ("JPEG", "PNG", "TIFF", "WEBP")
_IMAGE_MARKS = (b"\xff\xd8\xff", b"\x89PNG", b"II*\x00", b"MM\x00*")
_OLE_MARK = b"\xd0\xcf\x11\xe0"

# PDFium is not safe to call from two threads at once.
PDFIUM_LOCK = threading.Lock()


def content_type_of(upload: File[Any]) -> str:
    """Refuses, with the reason, a file that a reviewer could not open."""
    try:
        return _identify(upload)
    except Refusal as refusal:
        raise Refusal(refusal.code, f"“{upload.name}” {refusal.message}") from None
    finally:
        upload.seek(0)


def _identify(upload: File[Any]) -> str:
    if not upload.size:
        raise Refusal("file_empty", "is empty. Save or scan it again.")
    if upload.size > LARGEST_MB * 1024 * 1024:
        raise Refusal("file_too_large", f"is over {LARGEST_MB} MB. Split it, or scan at a lower resolution.")
    upload.seek(0)
    head = upload.read(4096)
    upload.seek(0)
    if head.startswith(_IMAGE_MARKS) or head[8:12] == b"WEBP":
        return _image(upload)
    if head.startswith(b"PK"):
        return _zipped_workbook(upload)
    if head.startswith(_OLE_MARK):
        return _old_workbook(upload.read())
    if b"%PDF-" in head[:1024]:
        return _pdf(upload.read())
    if _is_delimited_text(head) and (upload.name or "").lower().endswith((".csv", ".tsv")):
        return CSV
    raise _unaccepted()


def _unaccepted() -> Refusal:
    return Refusal("file_type", f"is not {ACCEPTED}. Save it as one of those and upload it again.")


def _damaged(kind: str) -> Refusal:
    return Refusal("file_damaged", f"is a damaged {kind} and cannot be opened. Save or scan it again.")


def _protected() -> Refusal:
    return Refusal("file_protected", "is protected by a password. Save a copy without one and upload that.")


def _pdf(content: bytes) -> str:
    with PDFIUM_LOCK:
        try:
            with closing(pypdfium2.PdfDocument(content)) as document:
                # A file that was cut short may still open, with pages that do not.
                for index in range(len(document)):
                    document.get_page_size(index)
        except pypdfium2.PdfiumError as error:
            locked = error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY)
            raise (_protected() if locked else _damaged("PDF")) from None
    return PDF


def _image(upload: File[Any]) -> str:
    ImageFile.LOAD_TRUNCATED_IMAGES = False  # Importing WeasyPrint switches this on for the whole process.
    try:
        with warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning):
            image = Image.open(upload, formats=IMAGE_FORMATS)
            image.draft(None, (256, 256))
            image.load()
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise Refusal("file_too_large", "has too many pixels. Scan it at 300 dpi or less.") from None
    except Exception:  # noqa: BLE001 - Pillow's decoders raise many kinds of error on damaged bytes.
        raise _damaged("image") from None
    return "image/jpeg" if image.format == "MPO" else Image.MIME[image.format or ""]


def _zipped_workbook(upload: File[Any]) -> str:
    try:
        with zipfile.ZipFile(upload) as archive:
            names = archive.namelist()
            if "xl/workbook.xml" in names:
                return XLSX
            is_ods = "mimetype" in names and archive.open("mimetype").read(100).strip() == _ODS.encode()
    except Exception:  # noqa: BLE001 - as many kinds come from a damaged archive.
        raise _damaged("workbook or archive") from None
    if is_ods:
        return _ODS
    raise _unaccepted()


def _old_workbook(content: bytes) -> str:
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise _protected()
    if "Workbook".encode("utf-16-le") in content:
        return XLS
    raise _unaccepted()


def _is_delimited_text(head: bytes) -> bool:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        head = head.decode("utf-16", errors="replace").encode()
    markup = head.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"<")
    return b"\x00" not in head and not markup and any(mark in head for mark in (b",", b";", b"\t"))

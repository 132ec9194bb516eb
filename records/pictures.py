"""A page of a stored PDF or image, drawn afresh as a PNG so that nothing of the upload reaches a browser."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from io import BytesIO
from typing import Any

import pypdfium2
from PIL import Image, ImageOps

from records import files
from records.models import StoredFile
from records.scans import IMAGE_FORMATS, PDF, PDFIUM_LOCK

# Enough to read the small print of an A4 page.
_LONGEST_SIDE = 1800


class CannotDraw(Exception):
    """The file has no such page, or the page is damaged."""


def is_drawable(stored: StoredFile) -> bool:
    return stored.content_type == PDF or stored.content_type.startswith("image/")


@contextmanager
def _opened(stored: StoredFile) -> Iterator[Any]:
    with files.local_path(stored) as path:
        try:
            if stored.content_type == PDF:
                with PDFIUM_LOCK, closing(pypdfium2.PdfDocument(path)) as document:
                    yield document
            else:
                with Image.open(path, formats=IMAGE_FORMATS) as image:
                    yield image
        except Exception as error:  # The decoders raise many kinds of error on damaged bytes.
            raise CannotDraw from error


def page_count(stored: StoredFile) -> int:
    with _opened(stored) as opened:
        if stored.content_type == PDF:
            return len(opened)
        return int(opened.n_frames) if opened.format == "TIFF" else 1


def page_as_png(stored: StoredFile, number: int) -> bytes:
    """Pages count from one."""
    if number < 1:
        raise CannotDraw
    with _opened(stored) as opened:
        picture = (_pdf_page if stored.content_type == PDF else _frame)(opened, number - 1)
    content = BytesIO()
    picture.save(content, "PNG", compress_level=3)
    return content.getvalue()


def _pdf_page(document: Any, index: int) -> Image.Image:
    # Closed here, because the garbage collector would call PDFium without the lock.
    with (
        closing(document[index]) as page,
        closing(page.render(scale=_LONGEST_SIDE / max(page.get_size()))) as bitmap,
    ):
        picture: Image.Image = bitmap.to_pil().convert("RGB")
    return picture


def _frame(image: Image.Image, index: int) -> Image.Image:
    image.seek(index)
    if image.width * image.height > (Image.MAX_IMAGE_PIXELS or 0):
        raise CannotDraw  # Only the first page of a TIFF was measured on upload.
    image.draft(None, (_LONGEST_SIDE, _LONGEST_SIDE))
    if image.mode.startswith("I;16"):
        image = image.convert("I").point(lambda level: level / 256)
    if image.mode not in ("L", "RGB"):
        # Black-and-white and palette images would otherwise be shrunk by dropping pixels.
        image = image.convert("L" if image.mode in ("1", "I") else "RGBA")
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    upright = ImageOps.exif_transpose(image).convert("RGBA")
    paper = Image.new("RGB", upright.size, "white")
    paper.paste(upright, mask=upright)
    return paper

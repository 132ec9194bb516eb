"""A page of a stored PDF or image, drawn afresh as a PNG so that nothing of the upload reaches a browser."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from io import BytesIO
from math import ceil
from typing import Any

import pypdfium2
from PIL import ExifTags, Image, ImageOps

from records import files
from records.models import StoredFile
from records.scans import IMAGE_FORMATS, PDF, PDFIUM_LOCK

# Enough to read the small print of an A4 page.
_LONGEST_SIDE = 1800
_BAND_ROWS = 64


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
        picture = (_pdf_page if stored.content_type == PDF else frame_of)(opened, number - 1)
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


def frame_of(image: Image.Image, index: int) -> Image.Image:
    image.seek(index)
    if image.width * image.height > (Image.MAX_IMAGE_PIXELS or 0):
        raise CannotDraw  # Only the first page of a TIFF was measured on upload.
    image.draft(None, (_LONGEST_SIDE, _LONGEST_SIDE))
    image = _reduced(image)
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    upright = ImageOps.exif_transpose(image).convert("RGBA")
    paper = Image.new("RGB", upright.size, "white")
    paper.paste(upright, mask=upright)
    return paper


def _reduced(image: Image.Image) -> Image.Image:
    """Shrunk band by band, because each whole copy of a large scan takes hundreds of megabytes."""
    image.load()  # A TIFF turns itself upright as it loads, which may swap its sides.
    factor = max(1, max(image.size) // _LONGEST_SIDE)
    size = (ceil(image.width / factor), ceil(image.height / factor))
    reduced = Image.new(_smooth(image.crop((0, 0, 1, 1))).mode, size)
    for top in range(0, image.height, _BAND_ROWS * factor):
        band = image.crop((0, top, image.width, min(image.height, top + _BAND_ROWS * factor)))
        reduced.paste(_smooth(band).reduce(factor), (0, top // factor))
    reduced.getexif()[ExifTags.Base.Orientation] = image.getexif().get(ExifTags.Base.Orientation, 1)
    return reduced


def _smooth(image: Image.Image) -> Image.Image:
    """Black-and-white and palette images would otherwise be shrunk by dropping pixels."""
    if image.mode.startswith("I;16"):
        image = image.convert("I").point(lambda level: level / 256)
    return image if image.mode in ("L", "RGB") else image.convert("L" if image.mode in ("1", "I") else "RGBA")

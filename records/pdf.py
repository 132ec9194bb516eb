"""HTML to PDF, with a packaged font and no way to fetch anything."""

import atexit
import gc
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import pypdfium2
from django.contrib.staticfiles import finders

from records.frames import with_room
from records.scans import PDFIUM_LOCK

_FACES = {400: "Inter-Regular", 600: "Inter-SemiBold"}

# Pango's font map, which the stylesheet holds, is not safe to share between threads.
_rendering = threading.Lock()


def _asset(name: str) -> Path:
    found = finders.find(name)
    assert isinstance(found, str), f"{name} is missing from the installed static files."
    return Path(found)


@cache
def _style() -> tuple[Any, Any]:
    from weasyprint import CSS, URLFetcher
    from weasyprint.text.fonts import FontConfiguration

    faces = "".join(
        f"@font-face {{ font-family: 'Notice Inter'; font-weight: {weight}; "
        f"src: url('{_asset(f'unfold/fonts/inter/{name}.woff2').as_uri()}') }}"
        for weight, name in _FACES.items()
    )
    fonts = FontConfiguration()
    text = faces + _asset("css/notice.css").read_text(encoding="utf-8")
    return CSS(string=text, font_config=fonts, url_fetcher=URLFetcher(allowed_protocols=["file"])), fonts


# The fonts' temporary files must go before the interpreter starts taking modules apart.
atexit.register(_style.cache_clear)


def render_parts(parts: Iterable[str]) -> bytes:
    """One PDF from several documents. Laying out a part at a time is what bounds the memory."""
    rendered = [render(html) for html in parts]
    if len(rendered) == 1:
        return rendered[0]
    content = BytesIO()
    with PDFIUM_LOCK, closing(pypdfium2.PdfDocument(rendered[0])) as whole:
        for part in rendered[1:]:
            with closing(pypdfium2.PdfDocument(part)) as pages:
                whole.import_pages(pages)
        whole.save(content)
    return content.getvalue()


def render(html: str) -> bytes:
    with _rendering, _collector_paused():
        return with_room(lambda: _typeset(html))


def _typeset(html: str) -> bytes:
    from weasyprint import HTML, URLFetcher

    stylesheet, fonts = _style()
    document = HTML(string=html, url_fetcher=URLFetcher(allowed_protocols=[]))
    return bytes(document.write_pdf(stylesheets=[stylesheet], font_config=fonts))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """WeasyPrint keeps its boxes to the end, so looking for garbage meanwhile only costs time."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.collect(0)  # All that was made meanwhile is still young.
        gc.enable()

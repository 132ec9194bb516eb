from io import BytesIO

import pypdfium2


def blank_pdf(width=200):
    document, content = pypdfium2.PdfDocument.new(), BytesIO()
    document.new_page(width, 200)
    document.save(content)
    return content.getvalue()


def pages_of(content):
    """Each page's text on one line."""
    return [
        " ".join(page.get_textpage().get_text_bounded().split()) for page in pypdfium2.PdfDocument(content)
    ]


def text_of(content):
    return " ".join(pages_of(content))


def locked_pdf():
    """Declares encryption under a key that the empty password does not open."""
    lock = f"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<{'ab' * 32}>/U<{'cd' * 32}>>>".encode()
    head, _, tail = blank_pdf().rpartition(b"/Root")
    return head + lock + b"/Root" + tail

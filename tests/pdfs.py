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

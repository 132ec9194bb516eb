"""The code and QR code on a notice's PDF, by which anyone who holds it can check that it is genuine."""

import secrets

import segno
from django.conf import settings
from django.template.loader import render_to_string
from django.urls import reverse

from records.models import NoticeFile

# Crockford's base 32, so 80 random bits. What is mistaken for a digit is read as that digit.
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOKALIKES = str.maketrans("OIL", "011", "- ")
_LENGTH = 16


def new_code() -> str:
    return "".join(secrets.choice(_ALPHABET) for _ in range(_LENGTH))


def address_of(code: str) -> str:
    grouped = "-".join(code[start : start + 4] for start in range(0, _LENGTH, 4))
    return f"{settings.SITE_URL}{reverse('check_notice', args=[grouped])}"


def seal(code: str) -> str:
    address = address_of(code)
    site, _, grouped = address.removeprefix("https://").rpartition("/")
    qr = segno.make_qr(address, error="m").svg_inline(omitsize=True, border=0)
    return render_to_string("notices/parts/seal.html", {"site": site, "code": grouped, "qr": qr})


def sealed(html: str, cells: str) -> str:
    """The seal ends the letterhead's row. It goes in this late so that a notice issued before has it too."""
    return html.replace("</tr>", f"{cells}</tr>", 1)


def find(typed: str) -> NoticeFile | None:
    code = typed.upper().translate(_LOOKALIKES)
    if len(code) != _LENGTH or not set(code) <= set(_ALPHABET):
        return None
    return NoticeFile.objects.select_related("notice", "file").defer("notice__html").filter(code=code).first()

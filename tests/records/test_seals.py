import hashlib

import pypdfium2
import segno
from django.urls import reverse
from PIL import ImageOps

from records import notices, seals
from records.models import AuditEntry, Notice, NoticeFile
from tests.fixtures import FILED_AT
from tests.pdfs import pages_of
from wesm_claims.notice_check import CHECKS_A_MINUTE

PIXELS_A_MM = 8


def modules_on(page, size):
    """The QR code in the page's top right corner, read from a picture at the middle of each module."""
    picture = page.render(scale=PIXELS_A_MM * 25.4 / 72).to_pil().convert("L")
    right = picture.width / PIXELS_A_MM - 17
    corner = picture.crop([round(mm * PIXELS_A_MM) for mm in (right - 20, 15, right + 2, 38)])
    dark = ImageOps.invert(corner).point(lambda level: level > 127)
    left, top, end, bottom = dark.getbbox()
    across, down = (end - left) / size, (bottom - top) / size
    return [
        [dark.getpixel((left + (x + 0.5) * across, top + (y + 0.5) * down)) for x in range(size)]
        for y in range(size)
    ]


def test_a_notices_qr_code_leads_to_a_public_page_that_tells_only_its_number_time_and_checksum(
    steps, people, client, settings, time_machine
):
    time_machine.move_to(FILED_AT, tick=False)
    claim, notice = steps.filed(), Notice.objects.get()
    client.force_login(people.generator)
    content = b"".join(client.get(reverse("accounts:notice", args=[notice.number])).streaming_content)
    assert AuditEntry.objects.get(action="file.downloaded").subject_name == notice.number
    address = seals.address_of(NoticeFile.objects.get().code)

    expected = [list(row) for row in segno.make_qr(address, error="m").matrix]
    assert modules_on(pypdfium2.PdfDocument(content)[0], len(expected)) == expected
    assert address in pages_of(content)[0].replace(" ", "")

    client.logout()
    settings.SECRET_KEY = "as after a restore on another machine"
    page = client.get(address).text
    for shown in (notice.number, "20 Jul 2026", hashlib.sha256(content).hexdigest()):
        assert shown in page
    for private in ("AGOS", claim.reference, "Acknowledgement", "₱"):
        assert private not in page
    as_typed = address[-19:].replace("-", "").replace("0", "O").replace("1", "L").lower()
    assert notice.number in client.get(f"/n/{as_typed}").text
    for wrong in (seals.new_code(), notice.number, "%00" * 16):
        assert "No notice has this code" in client.get(f"/n/{wrong}").text

    statuses = [client.get(address).status_code for _ in range(CHECKS_A_MINUTE - 4)]
    assert statuses[-2:] == [200, 429]


def test_each_part_of_a_composed_notice_bears_the_seal(steps, monkeypatch):
    steps.filed()
    rendered, html = [], Notice.objects.get().html
    monkeypatch.setattr(notices, "parts_of", lambda notice: [html, html])
    monkeypatch.setattr(notices.pdf, "render_parts", lambda parts: rendered.extend(parts) or b"%PDF")

    notices.pdf_of(Notice.objects.get().pk)

    assert [part.count(seals.seal(NoticeFile.objects.get().code)) for part in rendered] == [1, 1]

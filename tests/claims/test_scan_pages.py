import re
from io import BytesIO

import pytest
import xlwt
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from claims.models import Document, DocumentVersion
from records.workbooks import Sheet, workbook
from tests.fixtures import REVIEWED_AT
from tests.pdfs import blank_pdf, locked_pdf

AS_SCRIPT = {"Accept": "application/json"}


@pytest.fixture
def draft(steps, people, client, time_machine):
    time_machine.move_to(REVIEWED_AT)
    client.force_login(people.generator)
    return steps.draft()


@pytest.fixture
def drop(draft, client):
    def send(name, content, **more):
        address = reverse("claims:upload", args=[draft.pk, draft.requirements.get(code="invoices").pk])
        return client.post(
            address, {"scans": SimpleUploadedFile(name, content), **more}, headers=AS_SCRIPT
        ).json()

    return send


@pytest.fixture
def newest(draft, client):
    def get(route, *more, headers=None, **asked):
        address = reverse(route, args=[draft.pk, DocumentVersion.objects.latest("pk").pk, *more])
        return client.get(address, asked, headers=headers)

    return get


def saved(image, form, **options):
    image.save(content := BytesIO(), form, **options)
    return content.getvalue()


def test_a_chosen_document_takes_a_version_under_any_name_and_leaves_only_a_draft(
    draft, drop, newest, client, steps
):
    drop("bill.pdf", blank_pdf(100))
    bill = Document.objects.get()
    assert "password" in drop("locked.pdf", locked_pdf(), document=bill.pk)["refusal"]
    assert "damaged PDF" in drop("cut.pdf", blank_pdf()[:200])["refusal"]
    assert "damaged PDF" in drop("hollow.pdf", blank_pdf().replace(b"/Kids[", b"/Kidz["))["refusal"]
    answer = drop("Peña's bill, final.pdf", final := blank_pdf(300), document=bill.pk)
    drop("Peña's bill, final.pdf", final)

    assert (answer["refusal"], "1 earlier version" in answer["scans"]) == ("", True)
    assert [each.file.name for each in DocumentVersion.objects.all()] == [
        "Peña's bill, final.pdf",
        "bill.pdf",
    ]
    without_script = re.search(r'href="([^"]+)" data-new-version', answer["scans"])[1]
    assert f'<option value="{bill.pk}" selected>' in client.get(without_script).text
    download = newest("claims:scan")
    assert (
        download["Content-Disposition"] == "attachment; filename*=utf-8''Pe%C3%B1a%27s%20bill%2C%20final.pdf"
    )
    assert download.getvalue() == final

    client.post(reverse("claims:remove_scan", args=[draft.pk, bill.pk]))
    assert not DocumentVersion.objects.exists()
    drop("kept.pdf", blank_pdf())
    steps.filed(draft)
    removal = reverse("claims:remove_scan", args=[draft.pk, Document.objects.get().pk])
    assert "stay on its record" in client.post(removal, headers=AS_SCRIPT).json()["refusal"]


def test_pages_are_drawn_afresh_and_only_for_those_who_may_see_the_claim(drop, newest, client, people):
    def picture(number):
        response = newest("claims:scan_page", number)
        assert response["Content-Type"] == "image/png"
        return Image.open(BytesIO(response.content), formats=["PNG"])

    red, blue = (Image.new("RGB", (40, 20), colour) for colour in ("red", "blue"))
    for name, form in (("named.png", "PDF"), ("fax.tif", "TIFF")):
        drop(name, saved(red.copy(), form, save_all=True, append_images=[blue.copy()]))
        assert "Page 2 of 2" in newest("claims:scan_preview", page=9).text
        assert [picture(number).getpixel((5, 5))[2] > 200 for number in (1, 2)] == [False, True]
        assert [newest("claims:scan_page", number).status_code for number in (0, 3)] == [404, 404]

    drop("deep.png", saved(Image.new("I;16", (9, 9), 0x8000), "PNG"))
    assert picture(1).getpixel((0, 0)) == (128, 128, 128)
    turned = Image.Exif()
    turned[0x0112] = 6
    drop("phone.jpg", saved(red, "JPEG", exif=turned) + b"<script>")
    assert picture(1).size == (20, 40)
    drawn = newest("claims:scan_page", 1)
    assert b"<script>" not in drawn.content
    seen = {"If-None-Match": drawn["ETag"]}
    assert newest("claims:scan_page", 1, headers=seen).status_code == 304

    client.force_login(people.rival)
    assert newest("claims:scan_page", 1, headers=seen).status_code == 404
    assert newest("claims:scan_preview").status_code == 404


def test_a_spreadsheet_shows_its_first_rows_as_text(drop, newest):
    rows = [("<b>Diesel</b>", number) for number in range(1, 80)]
    drop("fuel.xlsx", workbook(Sheet("Blank", (), ()), Sheet("June", ("Item", "Litres"), rows)))
    assert "This sheet is empty" in newest("claims:scan_preview", part="").text
    text = newest("claims:scan_preview", part="", page=2).text
    assert "Sheet 2 of 2: June" in text
    assert "<td>&lt;b&gt;Diesel&lt;/b&gt;</td><td>49</td>" in text
    assert ("<td>50</td>" in text, "Only the first rows" in text) == (False, True)

    drop("fuel.csv", 'Fuel report\nPeña;"1,5"\nA;2\n'.encode("cp1252"))
    assert "<td>Peña</td><td>1,5</td>" in newest("claims:scan_preview", part="").text

    book = xlwt.Workbook()
    book.add_sheet("Old").write(0, 0, "Bunker")
    book.save(content := BytesIO())
    drop("old.xls", content.getvalue())
    assert "<td>Bunker</td>" in newest("claims:scan_preview", part="").text
    drop("broken.xls", content.getvalue()[:600] + content.getvalue()[-700:])
    assert "cannot be shown here" in newest("claims:scan_preview", part="").text

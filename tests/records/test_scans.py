import zipfile
from io import BytesIO

import pytest
import xlsxwriter
from django.core.files.base import ContentFile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from records import scans
from records.refusal import Refusal
from tests.fixtures import refused
from tests.pdfs import blank_pdf, locked_pdf


def image(form, size=(40, 40), mode="RGB"):
    content = BytesIO()
    picture = Image.new(mode, size) if mode == "1" else Image.effect_noise(size, 50).convert(mode)
    picture.save(content, form)
    return content.getvalue()


def workbook():
    content = BytesIO()
    xlsxwriter.Workbook(content).close()
    return content.getvalue()


def zipped(**members):
    content = BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


ODS = "application/vnd.oasis.opendocument.spreadsheet"
GOOD = {
    "application/pdf": blank_pdf(),
    "image/png": image("PNG"),
    "image/jpeg": image("JPEG"),
    "image/tiff": image("TIFF"),
    "image/webp": image("WEBP"),
    scans.XLSX: workbook(),
    ODS: zipped(mimetype=ODS),
    "text/csv": "Invoice;Supplier\n7;Peña\n".encode("utf-16"),
}


@pytest.mark.parametrize("content_type", GOOD)
def test_the_type_comes_from_the_content_not_the_name(content_type):
    assert scans.content_type_of(ContentFile(GOOD[content_type], "anything.csv")) == content_type


BAD = {
    "empty.pdf": (b"", "file_empty"),
    "torn.pdf": (blank_pdf()[:200], "file_damaged"),
    "locked.pdf": (locked_pdf(), "file_protected"),
    "torn.png": (image("PNG")[:300], "file_damaged"),
    "torn.xlsx": (workbook()[:900], "file_damaged"),
    "locked.xlsx": (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "file_protected"),
    "vast.png": (image("PNG", (12000, 12000), "1"), "file_too_large"),
    "program.pdf": (b"MZ\x90\x00", "file_type"),
    "page.csv": (b"<html><script>a,b</script>", "file_type"),
    "archive.xlsx": (zipped(readme="hello"), "file_type"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_file_that_cannot_be_opened_is_refused_by_name(name):
    content, code = BAD[name]
    with refused(code) as refusal:
        scans.content_type_of(ContentFile(content, name))
    assert name in str(refusal.value)


def test_a_document_over_the_limit_is_refused_unread():
    upload = ContentFile(blank_pdf(), "huge.pdf")
    upload.size = 100 * 1024 * 1024 + 1
    with refused("file_too_large"):
        scans.content_type_of(upload)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.sampled_from(list(GOOD)), st.integers(0, 400), st.binary(min_size=1, max_size=30))
def test_damaged_bytes_give_a_type_or_a_refusal(content_type, place, noise):
    content = GOOD[content_type]
    try:
        outcome = scans.content_type_of(
            ContentFile(content[:place] + noise + content[place + len(noise) :], "x.csv")
        )
    except Refusal as refusal:
        outcome = refusal.code
    assert outcome in GOOD or outcome.startswith("file_")

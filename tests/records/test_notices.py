import gc
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from unittest.mock import Mock

import pypdfium2
import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.base import CommandError
from django.db import DatabaseError, transaction
from PIL import Image

from records import files, jobs, notices, pdf
from records.models import AuditEntry, Job, Notice, StoredFile
from tests.fixtures import import_rows
from tests.pdfs import pages_of, text_of

RENDER = """
import os, sys, django
os.environ["DJANGO_SETTINGS_MODULE"] = "wesm_claims.settings"
django.setup()
from records import pdf
sys.stdout.buffer.write(pdf.render("<h1>Peña ₱1,234.50</h1><p>Ñ ñ ₱ × − “quoted”</p>"))
"""


def test_the_peso_sign_and_enye_print_without_any_system_font(tmp_path):
    (tmp_path / "fonts.conf").write_text(f"<fontconfig><cachedir>{tmp_path}</cachedir></fontconfig>")
    no_fonts = os.environ | {"FONTCONFIG_FILE": str(tmp_path / "fonts.conf")}
    content = subprocess.run(
        [sys.executable, "-c", RENDER], env=no_fonts, capture_output=True, check=True
    ).stdout

    assert text_of(content).startswith("Peña ₱1,234.50 Ñ ñ ₱ × − “quoted”")
    page = pypdfium2.PdfDocument(content)[0]
    fonts = {text.get_font().get_base_name() for text in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_TEXT])}
    assert fonts
    assert all("Notice-Inter" in name for name in fonts)


def test_a_long_table_repeats_its_header_on_every_page(steps):
    stamps = [f"2026-06-20 {hour:02}:{minute:02}" for hour in range(1, 10) for minute in range(0, 60, 5)]
    import_rows(
        prices=[f"{at},LUZON,AGOS_G2,PSM,4000,24" for at in stamps],
        constrained_on=[f"{at},LUZON,AGOS_G2,G,16000" for at in stamps],
        quantities=[f"{at},AGOS_G2,2,0,0,24" for at in stamps],
    )
    steps.decided()

    pages = pages_of(files.read(notices.pdf_of(Notice.objects.get(kind="decision").pk)))

    with_rows = [page for page in pages if "2.000000 0.000000" in page]
    assert len(with_rows) >= 2
    assert all("Interval ending SG GESQ BCQ ASIE ACQ" in page for page in with_rows)
    assert f"Page {len(pages)} of {len(pages)}" in pages[-1]


def test_a_pdf_fetches_neither_a_url_nor_a_file(tmp_path):
    asked = []

    class Listener(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    Image.new("RGB", (9, 9)).save(tmp_path / "local.png")
    with HTTPServer(("127.0.0.1", 0), Listener) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        sources = [f"http://127.0.0.1:{server.server_port}/x.png", (tmp_path / "local.png").as_uri()]
        content = pdf.render("".join(f'<img src="{source}">' for source in sources))
        server.shutdown()

    assert asked == []
    assert not list(pypdfium2.PdfDocument(content)[0].get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]))


def test_rendering_leaves_no_garbage_and_the_collector_running(monkeypatch):
    table = "<table>" + "<tr><td>₱1.00</td><td>line</td></tr>" * 50
    pdf.render(table)
    gc.collect()
    pdf.render(table)
    assert gc.collect() < 500  # The layout is thousands of objects in cycles.

    monkeypatch.setattr("weasyprint.HTML.write_pdf", Mock(side_effect=MemoryError))
    with pytest.raises(MemoryError):
        pdf.render(table)
    assert gc.isenabled()


def test_a_notice_is_rendered_once_and_says_what_it_said_when_issued(steps):
    claim = steps.filed()
    claim.claimant.name = "Renamed Power"
    claim.claimant.save()

    jobs.run(Job.objects.get(kind=notices.RENDER_JOB).pk)

    stored = Notice.objects.get().rendered.file
    assert notices.pdf_of(Notice.objects.get().pk) == stored
    assert "To AGOS Acknowledgement" in text_of(files.read(stored))


@pytest.mark.parametrize(
    ("model", "column"), [(AuditEntry, "action"), (Notice, "html"), (StoredFile, "sha256")]
)
def test_the_database_refuses_to_change_or_remove_a_record(steps, model, column):
    steps.filed()
    rows = model.objects.all()
    for tamper in (lambda: rows.update(**{column: "x"}), lambda: rows._raw_delete("default")):
        with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
            tamper()


def test_verify_finds_an_altered_file_and_a_missing_one(market, capsys):
    altered, missing = StoredFile.objects.order_by("pk")[:2]
    with default_storage.open(altered.key, "ab") as content:
        content.write(b"!")
    default_storage.delete(missing.key)

    with pytest.raises(CommandError, match="2 faults"):
        call_command("verify")
    report = capsys.readouterr().out
    assert f"({altered.name}) no longer matches" in report
    assert f"({missing.name}) is missing" in report

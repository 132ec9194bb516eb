import csv
import json
import re
from io import StringIO
from pathlib import Path

import pytest
from django.core.files.base import ContentFile
from django.urls import reverse

from claims.operations import documents, drafting
from claims.operations.own_quantities import upload_own_quantities
from claims.queries.timeline import timeline
from market.models import ImportedFile
from records import audit, chain
from records.models import AuditEntry, Job, Notification
from rulebook.categories import Category
from tests.fixtures import CERTIFIER, FILED_AT, manila
from tests.pdfs import blank_pdf
from tests.small_market import as_csv

TRAIL = "admin:records_auditentry_changelist"
GUIDE = Path(__file__).parents[2] / "docs" / "guides" / "auditor.md"


def upload(claim, name, content):
    return documents.upload_scan(
        claim_id=claim.pk,
        requirement_id=claim.requirements.first().pk,
        upload=ContentFile(content, name),
        certifier=CERTIFIER,
        by=claim.created_by,
        at=FILED_AT,
    )


def exported(client, extension, **asked):
    response = client.get(reverse("admin:audit_export", args=[extension]), asked)
    return b"".join(response.streaming_content).decode("utf-8-sig")


def test_the_trail_is_searched_by_words_person_action_subject_and_manila_days(people, client):
    def record(action, by, at, **details):
        return audit.record(action, people.customer, by=by, at=manila(at), **details)

    late = record("test.late", people.reviewer, "2026-07-20 23:59:59.5", reason="Peña <b>said</b> 100%")
    early = record("test.early", people.approver, "2026-07-21 00:00", reason="Peña")
    client.force_login(people.auditor)

    def found(**asked):
        return [each for each in client.get(reverse(TRAIL), asked).context["page"] if each in (late, early)]

    assert found(q="peña customer") == found(subject="custom") == [early, late]
    assert found(q="peña %") == found(who="review") == found(until="2026-07-20") == [late]
    assert found(action="test.early") == found(since="2026-07-21", until="9999-12-31") == [early]
    assert found(since="2026-07-22", until="2026-07-01") == found(q="\0") == found(subject="rival") == []
    assert client.get(reverse("admin:audit_export", args=["csv"]), {"since": "soon"}).status_code == 400
    entry = reverse("admin:records_auditentry_change", args=[late.pk])
    assert "Peña &lt;b&gt;said" in client.get(entry).text
    assert client.post(entry).status_code == 403
    assert "Search and export" in client.get(reverse("admin:index")).text

    client.force_login(people.manager)
    assert "Export as" not in client.get(reverse(TRAIL)).text
    assert client.get(reverse("admin:audit_export", args=["csv"])).status_code == 403
    assert client.get(reverse("admin:audit_head")).status_code == 403


def test_the_guides_script_checks_an_export_in_which_drafts_are_withheld(
    steps, people, client, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(chain, "_BATCH", 3)
    draft, discarded = steps.draft(), steps.draft(Category.OUT_OF_MERIT)
    for each in (draft, discarded):
        upload(each, "fuel at 9731.pdf", blank_pdf())
    drafting.discard_draft(claim_id=discarded.pk, by=people.generator, at=FILED_AT)
    AuditEntry.objects.create(at=FILED_AT, subject_name="=1+1\u2028ñ", **audit.key_of(Job(pk=1)))
    client.force_login(people.auditor)
    head = client.get(reverse("admin:audit_head"))

    lines, table = exported(client, "jsonl"), exported(client, "csv")
    pages = [
        client.get(reverse("admin:records_auditentry_change", args=[each.pk])).text
        for each in AuditEntry.objects.filter(action="claim.scan_uploaded")
    ]
    for shown in (lines, table, client.get(reverse(TRAIL)).text, *pages):
        assert "at 9731" not in shown
    assert not client.get(reverse(TRAIL), {"q": "9731.pdf"}).context["page"]
    rows = list(csv.DictReader(StringIO(table)))
    assert [row["hash"] for row in rows[:-1]] == [json.loads(line)["hash"] for line in lines.splitlines()]
    assert [row["action"] for row in rows[-3:]] == ["audit.head_taken", "audit.exported", "audit.exported"]
    assert "'=1+1\u2028ñ" in [row["subject_name"] for row in rows]

    script = re.search(r"```python\n(.*?)```", GUIDE.read_text(), re.DOTALL)[1]
    monkeypatch.chdir(tmp_path)
    Path("head.json").write_bytes(head.content)

    def check(text):
        Path("trail.jsonl").write_text(text)
        exec(script, {})

    check(lines)
    assert "intact" in capsys.readouterr().out
    cut_short = "".join(lines.splitlines(keepends=True)[:-2])
    for spoilt in (lines.replace("claim.drafted", "claim.filed"), lines.replace("rows", "cows"), cut_short):
        with pytest.raises(AssertionError):
            check(spoilt)

    steps.filed(draft)
    (entry,) = client.get(reverse(TRAIL), {"q": "9731.pdf"}).context["page"]
    assert entry.subject_id == draft.pk


def test_each_download_and_preview_is_audited_and_tells_nobody(steps, people, client):
    claim = steps.filed()
    scan, sheet = upload(claim, "a.pdf", blank_pdf()), upload(claim, "b.csv", b"a,b\n1,2\n")
    own = ContentFile(as_csv("quantities", ["2026-06-25 10:05,AGOS_G1,4,0,0,60"]), "own.csv")
    upload_own_quantities(claim_id=claim.pk, upload=own, by=people.generator, at=FILED_AT)
    imported = ImportedFile.objects.first()
    told = timeline(claim, people.generator), Notification.objects.count()
    client.force_login(people.reviewer)

    def get(route, *args, **options):
        before = AuditEntry.objects.latest("pk").pk
        response = client.get(reverse(route, args=args), **options)
        entry = AuditEntry.objects.get(pk__gt=before)
        assert entry.actor == people.reviewer
        return response, (entry.action, entry.subject_name, entry.details["name"])

    for route, args, subject, name in [
        ("claims:scan", (claim.pk, scan.pk), claim, "a.pdf"),
        ("claims:own_original", (claim.pk, 1), claim, "own.csv"),
        (
            "admin:import_original",
            (imported.data_import_id, imported.pk),
            imported.data_import,
            str(imported),
        ),
    ]:
        response, entry = get(route, *args)
        assert entry == ("file.downloaded", str(subject), name)
        assert b"".join(response.streaming_content)
        assert response["Content-Disposition"].startswith("attachment")
        assert response["Content-Security-Policy"].startswith("sandbox")
    assert get("claims:scan_preview", claim.pk, sheet.pk)[1] == ("file.previewed", str(claim), "b.csv")
    picture, first = get("claims:scan_page", claim.pk, scan.pk, 1)
    cached, again = get("claims:scan_page", claim.pk, scan.pk, 1, headers={"If-None-Match": picture["ETag"]})
    assert (cached.status_code, first, again) == (304, *[("file.previewed", str(claim), "a.pdf")] * 2)
    assert (timeline(claim, people.generator), Notification.objects.count()) == told

    client.force_login(people.rival)
    assert client.get(reverse("claims:scan", args=[claim.pk, scan.pk])).status_code == 404
    assert not AuditEntry.objects.filter(actor=people.rival, action__startswith="file.").exists()

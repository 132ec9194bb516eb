"""Each pack is unpacked and given to the calculator, by the command that its README prints."""

import csv
import hashlib
import io
import tracemalloc
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import mkdtemp
from zipfile import ZipFile

import openpyxl
import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.urls import reverse

from claims.evidence.archive import Archive, safe_name
from claims.models import Claim
from claims.operations import assessing, corresponding, deliveries, documents
from market.models import ParameterChange, Unit
from market.signals import rules_changed
from records import audit, files, pdf
from rulebook.categories import Category
from tests.fixtures import REVIEWED_AT, costs, import_rows, issue_final_statement, manila, run_jobs
from tests.pdfs import blank_pdf
from wesm_claims import calculators


@dataclass
class Pack:
    folder: Path
    amount: Decimal
    warnings: str

    def text(self, pattern="*"):
        found = (path for path in self.folder.rglob(pattern) if path.suffix not in ("", ".xlsx"))
        return "".join(path.read_text(errors="replace") for path in found)

    def sheet(self, name):
        headings, *rows = openpyxl.load_workbook(self.folder / "working.xlsx")[name].values
        return [dict(zip(headings, row, strict=True)) for row in rows]


@pytest.fixture
def pack(client, people, tmp_path, monkeypatch, capsys, time_machine):
    time_machine.move_to(manila("2027-07-01 09:00"))
    # Typesetting is slow and tested elsewhere. As plain text, a notice can also be searched for leaks.
    monkeypatch.setattr(pdf, "render", str.encode)

    def download(claim, user=people.reviewer):
        client.force_login(user)
        response = client.get(reverse("claims:evidence", args=[claim.pk]))
        monkeypatch.chdir(folder := Path(mkdtemp(dir=tmp_path)))
        ZipFile(io.BytesIO(response.getvalue())).extractall()
        readme = Path("README.txt").read_text().splitlines()
        _, *command = next(line for line in readme if line.startswith("  wesm-claims")).split()
        status, (out, err) = calculators.run([*command, "--format", "csv"]), capsys.readouterr()
        assert status == 0, err
        amounts = [Decimal(row["amount_php"] or 0) for row in csv.DictReader(io.StringIO(out))]
        return Pack(folder, sum(amounts), err)

    return download


def computed(claim):
    return Claim.objects.get(pk=claim.pk).assessment.amount_php


def reviewing(claim, people):
    return {"claim_id": claim.pk, "by": people.reviewer, "at": REVIEWED_AT}


def exclude(claim, people, unit, interval):
    end = manila(interval).replace(tzinfo=None)
    assessing.exclude_intervals(intervals=[(unit, end)], reason="On test", **reviewing(claim, people))


def test_staff_get_the_review_and_the_claimant_gets_the_claim_as_filed(steps, people, pack):
    claim = steps.validating()
    invoices = claim.requirements.get(code="invoices")
    own = {"claim_id": claim.pk, "by": people.generator, "at": REVIEWED_AT}
    scans = [blank_pdf(100), blank_pdf(300)]
    for content in scans:
        upload = ContentFile(content, "Peña's bill: final?.pdf")
        documents.upload_scan(requirement_id=invoices.pk, upload=upload, **own)
    sheet = deliveries.make_transmittal(requirement_ids=[invoices.pk], **own)
    review = reviewing(claim, people)
    assessing.adjust_costs(unit="AGOS_G1", costs=costs(9000, 500, "1000.005"), reason="=Overstated", **review)
    exclude(claim, people, "AGOS_G1", "2026-06-25 10:10")
    corresponding.write_note(text="Ask the auditors", **review)

    staffs, claimants = pack(claim), pack(claim, people.generator)

    assert staffs.amount == computed(claim) == Decimal("68000.01")
    assert (claimants.amount, staffs.warnings, claimants.warnings) == (102_000, "", "")
    assert [row["Eligible ACQ, MWh"] for row in staffs.sheet("Intervals")] == [5, None, 5, 2]
    assert [row["Fuel admitted, ₱ per MWh"] for row in staffs.sheet("Units")] == [9000, 9500]
    assert [row["Fuel admitted, ₱ per MWh"] for row in claimants.sheet("Units")] == [9500, 9500]
    assert "2026-06-25 10:10,AGOS_G1" in staffs.text("left-out/quantities.csv")
    for internal in ("'=Overstated", "On test", "Internal note", "Receiving desk", "reviewer"):
        assert internal in staffs.text()
        assert internal not in claimants.text("*.csv") + claimants.text("*.txt")
    for each in (staffs, claimants):
        assert "BAYAN" not in each.text()
        assert [path.read_bytes() for path in sorted(each.folder.glob("documents/*/* Peña's*"))] == scans
        assert sheet.code in each.text("paper/*.pdf")
        listed = dict(
            line.split("  ")[::-1] for line in (each.folder / "SHA256SUMS").read_text().splitlines()
        )
        assert listed == {
            str(path.relative_to(each.folder)): hashlib.sha256(path.read_bytes()).hexdigest()
            for path in each.folder.rglob("*.*")
        }
    assert audit.trail(claim).filter(action="claim.evidence_packed").count() == 2


def test_a_decided_claim_repeats_after_data_register_and_parameters_have_changed(steps, people, pack):
    ParameterChange.objects.create(name="sg_decimals", value="0", effective_date=date(2026, 6, 1), clause="X")
    import_rows(
        units=["AGOS_G2,OIL,BAY"],
        quantities=["2026-06-25 10:05,AGOS_G2,9,0,0,24"],
        snapshots=[
            *("2026-06-25 10:05,BAY,N1,NODE,20", "2026-06-25 10:05,BAY,N2,NODE,14"),
            *("2026-06-25 10:05,BAY,S1,SCHEDULING,20", "2026-06-25 10:05,BAYAN_SYSTEM,N1,NODE,7"),
        ],
    )
    Unit.objects.filter(name="AGOS_G2").update(fuel="")
    claim = steps.decided()
    import_rows(
        quantities=["2026-06-25 10:05,AGOS_G1,1,0,0,60"],
        snapshots=["2026-06-25 10:05,BAY,N1,NODE,90"],
        capacity=["20260620,BAYAN,AGOS_G1,100"],
        units=["AGOS_G2,COAL,"],
    )
    ParameterChange.objects.create(name="sg_decimals", value="6", effective_date=date(2026, 6, 1), clause="Y")

    staffs, claimants = pack(claim), pack(claim, people.generator)

    # AGOS_G2's schedule is 2 x 34 / 20 = 3.4 MWh, which the changed parameter rounds to 3.
    assert staffs.amount == claimants.amount == computed(claim) == 90_000 + 18_000
    titles = [path.stem.split()[1] for path in sorted(staffs.folder.glob("notices/*"))]
    assert titles == ["Acknowledgement", "Decision", "Schedule"]
    assert not any(other in staffs.text() for other in ("BAYAN", "COOP", "PEÑA_MALL"))


def test_an_intervention_takes_earlier_targets_without_counting_their_intervals(steps, people, pack):
    instructed = {
        "05-26 00:00": 12,
        "05-26 00:05": 36,
        "06-02 23:55": 24,
        "06-03 00:00": 48,
        "06-03 00:05": 72,
    }
    import_rows(
        instructions=[
            *(
                f"2026-{at},CLUZ,AGOS_G1,{mw},MARKET INTERVENTION/SUSPENSION,"
                for at, mw in instructed.items()
            ),
            "2026-06-03 00:00,CLUZ,AGOS_G1,24,MARKET INTERVENTION/SUSPENSION,DISCREPANCY REPORTED BY TP",
        ],
        prices=[f"2026-{at},LUZON,AGOS_G1,OK,4000,0" for at in [*instructed, "06-02 23:50"]],
        quantities=[f"2026-{at},AGOS_G1,50,0,0,0" for at in instructed],
        costs=["2026-06,AGOS_G1,intervention,9500,500,0,0"],
    )
    claim = steps.validating(steps.filed(steps.draft(Category.INTERVENTION)))
    exclude(claim, people, "AGOS_G1", "2026-06-03 00:00")

    made = pack(claim)

    # (12 + 36) / 24 across two periods, (0 + 24) / 24 from a schedule, (24 + 72) / 24 after the exclusion.
    assert made.amount == computed(claim) == (2 + 1 + 4) * 6000
    assert "It adds nothing." in made.text("README.txt")


def test_a_supplementary_claim_and_its_first_each_hold_only_their_own_intervals(steps, pack):
    first = steps.filed()
    import_rows(
        prices=[f"2026-06-25 {at},LUZON,AGOS_G1,PSM,-100.5,60" for at in ("10:20", "10:25")],
        constrained_on=[f"2026-06-25 {at},LUZON,AGOS_G1,G,16000" for at in ("10:20", "10:25")],
        quantities=[f"2026-06-25 {at},AGOS_G1,1.234567,0,0,60" for at in ("10:20", "10:25")],
    )
    second = steps.filed()
    # One interval of the first moves up the hierarchy, and the other unit turns out to be the rival's.
    import_rows(
        prices=["2026-06-25 10:15,LUZON,AGOS_G1,AP,4000,60"],
        capacity=["20260625,AGOS,AGOS_G1,100", "20260625,BAYAN,AGOS_G2,50"],
    )

    lapsed = pack(first)

    assert lapsed.amount == computed(first) == 60_000
    assert "AGOS_G2" not in lapsed.text("left-out/*")
    assert "BAYAN" not in lapsed.text()
    assert pack(second).amount == computed(second) == Decimal("24939.49")


def test_late_days_and_unsupported_costs_add_nothing_offline_either(steps, people, pack):
    claim = steps.filed(steps.draft(Category.OUT_OF_MERIT), at=manila("2027-06-25 09:00"))
    steps.paper(claim, date(2027, 6, 25), codes=["fuel_report", "invoices"], at=manila("2027-06-25 10:00"))
    assert pack(claim).amount == computed(claim) == 30_000

    rules_changed.send(ParameterChange)
    run_jobs(manila("2027-09-01 09:00"))

    assert pack(claim).amount == computed(claim) == 27_500


def test_a_waived_claim_has_a_pack_but_a_draft_and_a_rival_have_none(steps, people, pack, client):
    issue_final_statement(date(2026, 7, 13))
    waived, draft = steps.filed(at=REVIEWED_AT), steps.draft(Category.OUT_OF_MERIT)
    scan = documents.upload_scan(
        claim_id=waived.pk,
        requirement_id=waived.requirements.get(code="invoices").pk,
        upload=ContentFile(blank_pdf(), "bill.pdf"),
        by=people.generator,
        at=REVIEWED_AT,
    )
    Path(default_storage.path(scan.file.key)).write_bytes(b"altered")

    made = pack(waived, people.generator)

    assert made.amount == 0
    assert "bill.pdf has changed since it was stored" in made.text("README.txt")
    for claim, user in ((draft, people.generator), (waived, people.rival), (waived, people.billing)):
        client.force_login(user)
        assert client.get(reverse("claims:evidence", args=[claim.pk])).status_code == 404


def test_a_large_file_is_packed_without_being_held_in_memory(db, tmp_path):
    stored = files.store(io.BytesIO(bytes(20 << 20)), name="big", content_type="image/tiff", at=REVIEWED_AT)
    with ZipFile(tmp_path / "pack.zip", "w") as zipped:
        tracemalloc.start()
        Archive(zipped, REVIEWED_AT).add_stored("big", stored)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()

        assert zipped.getinfo("big").file_size == stored.size
    assert peak < 1 << 20


def test_names_in_the_zip_unpack_on_any_system():
    assert [safe_name(name) for name in ("..", "a/../b\\c:d.pdf")] == ["file", "a_.._b_c_d.pdf"]
    assert safe_name("₱" * 190 + ".pdf") == "₱" * 65 + ".pdf"

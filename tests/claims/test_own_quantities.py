import csv
from datetime import datetime
from decimal import Decimal
from io import BytesIO, StringIO
from zipfile import ZipFile

import pytest
from django.core.files.base import ContentFile
from django.db import DatabaseError, transaction
from django.http import Http404
from django.urls import reverse

from claims.models import Claim
from claims.models.own_quantities import OwnQuantities
from claims.operations import assessing, drafting, filing
from claims.operations.own_quantities import upload_own_quantities
from claims.queries.flags import flags_of
from claims.queries.own_quantities import compare_assessed
from market.models import Partition
from records import audit
from tests.fixtures import FILED_AT, REVIEWED_AT, import_rows, refused
from tests.small_market import as_csv

# At a cost of 10,000 and a price of 4,000, the operator's figures give 17 MWh and 102,000.00.
OWN = (
    "Agos meter readings\n"
    "time interval;resource name;gesq mwh;bcq mwh;asie mwh;initial loading mw;price php per mwh\n"
    "6/25/2026 10:05;agos g1;5,5;0;0;60;\n"  # +0.5 MWh, +3,000
    "6/25/2026 10:10;agos g1;9;;;84;\n"  # over the deviation, so SG = (84 + 60) / 24 = 6: +1 MWh, +6,000
    "6/25/2026 10:15;agos g1;5;0;0;60;₱4.000,00\n"  # the same
    "6/25/2026 10:05;agos g2;2;0,5;0;24;3000\n"  # 1.5 MWh at 7,000: -0.5 MWh, -1,500
    "6/25/2026 12:00;agos g2;2;0;0;24;\n"  # not in the claim
    "6/25/2026 10:05;bayan g1;1;0;0;36;\n"
    "6/26/2026 00:05;agos g1;1;0;0;60;\n"
).encode("utf-16")


def upload(claim, by, content, name="meter.csv"):
    return upload_own_quantities(claim_id=claim.pk, upload=ContentFile(content, name), by=by, at=FILED_AT)


def test_own_quantities_go_from_the_draft_to_the_reviewer_and_change_no_figure(
    steps, people, client, time_machine
):
    time_machine.move_to(FILED_AT)
    draft, partitions = steps.draft(), Partition.objects.count()
    address = reverse("claims:own_quantities", args=[draft.pk])
    client.force_login(people.generator)
    client.post(
        address, {"upload": ContentFile(as_csv("quantities", ["2026-06-25 10:05,AGOS_G1,4,0,0,60"]), "a.csv")}
    )
    for _ in range(2):
        page = client.post(address, {"upload": ContentFile(OWN, "meter.csv")}, follow=True).text
    assert "differ in 3 intervals" in page
    assert "₱109,500.00" in page
    assert "1 row of BAYAN_G1, not registered to AGOS" in page
    assert "1 row outside the trading days 26 May 2026 to 25 Jun 2026" in page
    assert [(each.number, each.rows) for each in draft.own_quantities.all()] == [(2, 5), (1, 1)]

    claim = steps.filed(draft)
    assert (claim.assessment.amount_php, Partition.objects.count()) == (102_000, partitions)
    assert audit.trail(claim).filter(action="claim.quantities_uploaded").count() == 2
    (flag,) = flags_of(claim)
    assert "would be 18 MWh and ₱109,500.00, against 17 MWh and ₱102,000.00" in flag.detail

    client.force_login(people.reviewer)
    assert (
        "+₱7,500.00"
        in client.get(f"{reverse('admin:claims_claim_change', args=[claim.pk])}?{flag.look_at}").text
    )
    download = client.get(reverse("claims:own_differences", args=[claim.pk])).content
    rows = list(csv.DictReader(StringIO(download.decode("utf-8-sig"))))
    assert [
        (row["resource"], row["interval"][-5:], row["field"], Decimal(row["difference"])) for row in rows
    ] == [
        ("AGOS_G1", "10:05", "GESQ_MWH", 0.5),
        ("AGOS_G1", "10:10", "GESQ_MWH", 4),
        ("AGOS_G1", "10:10", "INITIAL_LOADING_MW", 24),
        ("AGOS_G2", "10:05", "BCQ_MWH", 0.5),
        ("AGOS_G2", "10:05", "PRICE_PHP_PER_MWH", -1000),
    ]
    assert (
        sum(Decimal(row["own_shortfall_php"] or 0) - Decimal(row["shortfall_php"] or 0) for row in rows)
        == 7500
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("records.pdf.render", str.encode)
        pack = ZipFile(BytesIO(client.get(reverse("claims:evidence", args=[claim.pk])).getvalue()))
    assert pack.read("own-quantities/v2 meter.csv") == OWN
    assert pack.read("own-quantities/differences.csv") == download
    assert "own-quantities/v1 a.csv" in pack.namelist()
    with pytest.raises(DatabaseError, match="Cannot change or remove"), transaction.atomic():
        OwnQuantities.objects.all().delete()


def test_own_figures_complete_an_interval_but_do_not_bring_back_an_excluded_one(steps, people):
    claim = steps.validating()
    import_rows(REVIEWED_AT, quantities=["2026-06-25 10:05,AGOS_G2,,0,0,24"])
    assessing.exclude_intervals(
        claim_id=claim.pk,
        intervals=[("AGOS_G1", datetime.fromisoformat("2026-06-25 10:05"))],
        reason="On test",
        by=people.reviewer,
        at=REVIEWED_AT,
    )
    own = ["2026-06-25 10:05,AGOS_G1,6,0,0,60", "2026-06-25 10:05,AGOS_G2,2,0,0,24"]
    kept = upload(claim, people.generator, as_csv("quantities", own))

    found = compare_assessed(kept, Claim.objects.get(pk=claim.pk).assessment)
    assert (found.amount_php, found.own_amount_php, found.change_mwh) == (60_000, 72_000, 2)
    assert [(line["status"], line["fields"][0].operator, line["own_acq_mwh"]) for line in found.lines()] == [
        ("excluded", 5, None),
        ("incomplete", None, 2),
    ]


def test_what_cannot_be_taken_is_refused_and_a_draft_takes_its_uploads_with_it(steps, people):
    draft = steps.draft()
    for code, content in {
        "no_own_rows": as_csv("quantities", ["2026-06-25 10:05,BAYAN_G1,1,0,0,36"]),
        "wrong_layout": as_csv("units", ["AGOS_G1,OIL,"]),
        "file_refused": as_csv("quantities", ["2026-06-25 10:05,AGOS_G1,#REF!,0,0,36"]),
    }.items():
        with refused(code):
            upload(draft, people.generator, content)
    with pytest.raises(Http404):
        upload(draft, people.rival, OWN)
    assert not OwnQuantities.objects.exists()

    upload(draft, people.generator, OWN)
    drafting.discard_draft(claim_id=draft.pk, by=people.generator, at=FILED_AT)
    assert not OwnQuantities.objects.exists()

    claim = steps.filed()
    upload(claim, people.generator, as_csv("quantities", ["2026-06-25 10:05,AGOS_G1,5,0,,60"]))
    assert flags_of(claim) == []
    with refused("rivals_rows"):
        upload(claim, people.reviewer, OWN)
    filing.withdraw(claim_id=claim.pk, reason="In error", by=people.generator, at=FILED_AT)
    with refused("wrong_state"):
        upload(claim, people.generator, OWN)

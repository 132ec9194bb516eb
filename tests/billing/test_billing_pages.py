import csv
import re
import zipfile
from datetime import date
from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accounts.models import Participant
from billing.models import Allocation, ApprovedClaim, Entry, Payment, Share
from billing.queries import accounts, outlook, schedules
from claims.operations import drafting
from market.files import LAYOUTS, template_csv
from market.models import Membership
from records import jobs
from records.models import AuditEntry, Counter, Job
from rulebook.periods import BillingPeriod
from tests.billing.books import after
from tests.fixtures import DECIDED_AT, FILED_AT, costs, make_user
from tests.pdfs import text_of

BANK_HEADER = "Received on;Member;Amount PHP;Bank reference\n"
OPENING_HEADER = template_csv(LAYOUTS["opening"]).decode("utf-8-sig")


def upload(client, route, text, **more):
    return client.post(
        reverse(route), {"file": SimpleUploadedFile("upload.csv", text.encode("cp1252")), **more}
    )


def confirm(client, route, preview, **more):
    token = re.search(r'name="previewed" value="([^"]+)"', preview.text)[1]
    return client.post(reverse(route), {"previewed": token, **more}, follow=True)


def everything_that_could_change():
    counts = [
        model.objects.count() for model in (Payment, Entry, AuditEntry, Job, Participant, ApprovedClaim)
    ]
    return counts, list(Counter.objects.order_by("pk").values_list())


def test_a_banks_file_is_previewed_without_effect_and_recorded_once(steps, books, officer):
    steps.decided()
    books.bill("2026-10")
    books.pay("CITY", 100, "KNOWN")
    books.reverse(books.pay("CITY", 5, "BOUNCED"))
    rows = [
        "2026-11-12;CITY;100,00;known",
        "2026-11-12;CITY;5;bounced",
        "2026-11-25;coop;7.000,50;A1",
        "2026-11-26;OLD_RES;3000;A2",
    ]
    before = everything_that_could_change()

    preview = upload(officer, "billing:bank_file", BANK_HEADER + "\n".join(rows) + "\n")

    assert everything_that_could_change() == before
    remarks = [
        "Already recorded as PM-2026-00001.",
        "and reversed",
        "Leaves ₱649.50 owing",
        "Leaves ₱450.00 on account",
    ]
    assert [remark for remark in remarks if remark not in preview.text] == []
    listed = confirm(officer, "billing:bank_file", preview).text
    assert ("Recorded 2 payments, ₱10,000.50" in listed, listed.count(">Late<")) == (True, 1)
    assert "Recorded 0 payments" in confirm(officer, "billing:bank_file", preview).text
    assert books.balances() == {"CITY": 61100, "COOP": Decimal("649.50"), "OLD_RES": -450}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2026-11-25;NOBODY;1;B", "No participant has the code NOBODY"),
        ("2027-11-25;COOP;1;B", "no later than today"),
        ("2026-11-25;COOP;0;B", "above zero"),
        ("2026-11-25;COOP;2;a", "An earlier row has the same"),
        ("2026-11-25;COOP;2;KNOWN", "PM-2026-00001 has this reference"),
        ("2026-11-25;COOP;lots;B", "lots"),
    ],
)
def test_one_faulty_row_keeps_a_banks_file_out(books, officer, row, message):
    books.pay("COOP", 100, "KNOWN")
    preview = upload(officer, "billing:bank_file", f"{BANK_HEADER}2026-11-25;COOP;1;A\n{row}\n")

    assert message in preview.text
    assert "Record these payments" not in preview.text


def test_a_file_that_became_faulty_after_its_preview_records_nothing(books, officer):
    preview = upload(officer, "billing:bank_file", f"{BANK_HEADER}2026-11-25;COOP;1;A\n2026-11-25;COOP;2;B\n")
    books.pay("COOP", 100, "B")

    assert "Nothing was recorded" in confirm(officer, "billing:bank_file", preview).text
    assert Payment.objects.count() == 1


def test_earlier_claims_are_previewed_without_effect_and_then_loaded(steps, books, officer):
    rows = "OLD-7,AGOS,price_substitution,2026-06,2026-07-01,{},2026-08,{}\n"
    text = OPENING_HEADER + rows.format("COOP,400", "4,150") + rows.format("NEWCOMER,90", "1,")
    before, through = everything_that_could_change(), {"billed_through": "2026-09"}

    preview = upload(officer, "billing:go_live", text, **through)

    assert everything_that_could_change() == before
    assert "will be registered: NEWCOMER" in preview.text
    assert "Loaded 1 claim" in confirm(officer, "billing:go_live", preview, **through).text
    assert books.standing("OLD-7") == (490, 200, 140, 150, 0, 150)
    assert "already in the system" in confirm(officer, "billing:go_live", preview, **through).text
    assert "This page takes the columns" in upload(officer, "billing:bank_file", text).text
    assert [str(each) for each in outlook.approved_elsewhere(steps.filed())] == ["OLD-7"]
    for address in (
        reverse("admin:billing_allocation_change", args=[Allocation.objects.get().pk]),
        reverse("billing:share", args=[Share.objects.first().pk]),
    ):
        assert "₱400.00" in officer.get(address).text


def test_a_run_is_exported_as_csv_excel_and_a_zip_of_its_notices(steps, books, officer):
    steps.decided()
    Participant.objects.filter(code="COOP").update(name="=1+1")
    run = books.bill("2026-10")
    csv_file, workbook, archive = (
        reverse("billing:export_run", args=[run.pk, each]) for each in ("csv", "xlsx", "zip")
    )

    lines = list(csv.DictReader(officer.get(csv_file).content.decode("utf-8-sig").splitlines()))
    assert [
        (line["billed_to"], line["customer"], line["instalments"], line["amount_php"]) for line in lines
    ] == [
        ("CITY", "CITY", "1", "61200.00"),
        ("COOP", "COOP", "4", "7650.00"),
        ("OLD_RES", "PEÑA_MALL", "4", "2550.00"),
    ]
    sheets = openpyxl.load_workbook(BytesIO(officer.get(workbook).content))
    assert (sheets["Totals"]["D3"].value, sheets["Totals"]["D3"].data_type, sheets["Lines"]["N2"].value) == (
        "=1+1",
        "s",
        61200,
    )
    assert "0 of 4 done" in officer.get(archive, follow=True).text
    for job in Job.objects.filter(
        payload__notice_id__in=list(run.statements.values_list("notice", flat=True))
    ):
        jobs.run(job.pk)
    with zipfile.ZipFile(BytesIO(officer.get(archive).getvalue())) as packed:
        assert len(packed.namelist()) == 5
        assert "₱61,200.00" in text_of(packed.read(packed.namelist()[0]))
        assert "Check that it is genuine" in text_of(packed.read(packed.namelist()[0]))
    assert AuditEntry.objects.get(action="file.downloaded").subject_name == str(run)


def test_ageing_and_the_statement_of_account_follow_the_due_dates(steps, books, people):
    steps.decided()
    books.bill("2026-10", "2026-11", "2026-12")
    books.reverse(books.pay("COOP", 50))
    books.pay("COOP", 650)
    coop = people.customer.participant

    assert accounts.ageing(date(2026, 12, 28), coop)[0].bands == [15300, 0, 7000, 0, 0]
    assert accounts.ageing(date(2027, 2, 24), coop)[0].bands == [0, 7650, 7650, 0, 7000]
    assert [each.balance_php for each in accounts.statement_of_account(coop)] == [
        7650,
        15300,
        22950,
        22900,
        22950,
        22300,
    ]


def test_the_forecast_sums_what_is_unbilled_and_combines_each_customers_claims(steps, books, people):
    steps.decided()
    steps.decided(steps.recommended(steps.validating(steps.filed(steps.draft(by=people.rival)))))
    books.bill("2026-10")
    periods = outlook.coming_periods(books.at.date())

    assert (len(periods), periods[0]) == (12, BillingPeriod(2026, 11))
    assert [each.amount_php for each in outlook.expected_collections(periods)][:4] == [11550, 11550, 11550, 0]
    highest = outlook.combined_impacts(periods)[0]
    assert (highest.customer.code, highest.impacts[:4]) == ("COOP", [Decimal("0.009")] * 3 + [0])


def test_the_preview_of_an_approval_is_what_the_approval_then_gives(steps, people):
    draft = steps.draft()
    drafting.save_draft(claim_id=draft.pk, costs={"AGOS_G1": costs()}, by=people.generator, at=FILED_AT)
    steps.decided(steps.recommended(steps.validating(steps.filed(draft))))
    claim, at = steps.recommended(), after("2026-09")

    plan, _ = outlook.preview_approval(claim, Decimal("11000.01"), at.date())

    assert Allocation.objects.count() == 1
    schedule = steps.decided(claim, amount_php=Decimal("11000.01"), at=at).approved.allocations.get().schedule
    assert outlook.plan_by_period(plan) == schedules.by_period(schedules.lines_of(schedule))
    (lanes,) = outlook.queue_lanes(
        Allocation.objects.all(), outlook.coming_periods(DECIDED_AT.date())[:6]
    ).values()
    assert [[phase for phase, _ in lane.cells] for lane in lanes] == [
        ["", "coming", "coming", "coming", "coming", ""],
        ["", "", "waiting", "waiting", "waiting", "coming"],
    ]


def test_a_share_is_shown_to_its_customer_and_its_member_and_nobody_else(steps, people, client):
    steps.decided()
    address = reverse("billing:share", args=[Share.objects.get(customer__code="PEÑA_MALL").pk])
    pages = {}
    for code in ("PEÑA_MALL", "NEW_RES", "CITY"):
        client.force_login(make_user(code.replace("Ñ", "N"), "customer", company=code))
        pages[code] = client.get(address)

    assert "₱102,000.00 × 30 / 300" in pages["PEÑA_MALL"].text
    assert [page.text.count("₱2,550.00") for page in pages.values()] == [4, 2, 0]
    assert pages["CITY"].status_code == 404


def test_a_switch_is_recorded_from_its_page(market, officer):
    parties = Participant.objects.in_bulk(field_name="code")
    officer.post(
        reverse("billing:switch"),
        {"customer": parties["PEÑA_MALL"].pk, "member": parties["CITY"].pk, "from_date": "2027-01-10"},
    )

    assert list(Membership.objects.values_list("member__code", "to_date"))[1:] == [
        ("NEW_RES", date(2027, 1, 9)),
        ("CITY", None),
    ]

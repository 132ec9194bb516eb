"""The whole job, through the pages: import, file, documents, recommendation, approval, notices."""

import csv
import os
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from rulebook.wording import pesos
from tests import small_market
from tests.browser.actions import SLOW, download, follow, notice_text, press
from tests.fixtures import make_user, manila
from tests.pdfs import blank_pdf, text_of

_LINE = ("customer", "billed_to", "billing_period", "due_date", "instalment", "instalments", "amount_php")


@dataclass
class Day:
    files: list[Path]
    claimant: str
    found: str
    amount: str
    schedule: list[tuple[str, ...]]


def lines_of(path, claimant):
    with path.open(encoding="utf-8-sig") as text:
        return sorted(
            tuple(row[name] for name in _LINE) for row in csv.DictReader(text) if row["claimant"] == claimant
        )


@pytest.fixture
def real_day(shared_dir):
    case = shared_dir / "cases/real-day"
    invented = [path for path in (case / "inputs").iterdir() if path.name != "approvals.csv"]
    files = sorted([*(shared_dir / "real/2026-06-25").iterdir(), *invented])
    return Day(files, "FDC", "82 intervals", "₱7,288,901.99", lines_of(case / "expected-schedule.csv", "FDC"))


@pytest.fixture
def fictional_day(tmp_path):
    due = {"2026-10": "2026-11-25", "2026-11": "2026-12-28", "2026-12": "2027-01-25", "2027-01": "2027-02-25"}
    schedule = [("CITY", "CITY", "2026-10", "2026-11-25", "1", "1", "61200.00")]
    for number, (period, due_date) in enumerate(due.items(), 1):
        member = "OLD_RES" if number <= 2 else "NEW_RES"
        schedule.append(("COOP", "COOP", period, due_date, str(number), "4", "7650.00"))
        schedule.append(("PEÑA_MALL", member, period, due_date, str(number), "4", "2550.00"))
    return Day(
        small_market.write_files(tmp_path / "day"), "AGOS", "4 intervals", "₱102,000.00", sorted(schedule)
    )


def import_files(page, files):
    follow(page, "Import data")
    page.get_by_label("Data files").set_input_files(files)
    press(page, "Read and preview")
    page.get_by_role("button", name="Confirm the import").click(timeout=SLOW)
    expect(page.get_by_text("Imported on")).to_be_visible(timeout=SLOW)


def file_claim(page, day):
    follow(page, "New claim")
    page.get_by_label("Billing period").select_option("2026-06")
    press(page, "Find intervals")
    offer = page.get_by_role("region", name="Price substitution")
    expect(offer).to_contain_text(day.found)
    offer.get_by_role("button", name="Claim these intervals").click()
    page.get_by_label("Remarks for the reviewer").fill("Costs are as in the attached fuel report.")
    press(page, "Save draft")
    expect(page.get_by_text("The draft is saved")).to_be_visible()
    press(page, "Save and check")
    expect(page.get_by_text(day.amount).first).to_be_visible()
    press(page, "File this claim")
    expect(page.get_by_role("heading", name="Claim AC-2026-00001")).to_be_visible()


def upload_scans(page):
    for index in range(3):
        page.get_by_role("link", name="Upload scans").nth(index).click()
        if index == 0:
            page.get_by_label("Fuel report certified by").fill("Finance officer")
            page.get_by_label("Their title").fill("Vice President of Finance")
        scan = {
            "name": f"Peña's bill {index}.pdf",
            "mimeType": "application/pdf",
            "buffer": blank_pdf(200 + index),
        }
        page.locator("input[type=file]").set_input_files(scan)
        press(page, "Upload")
    expect(page.get_by_text("Scan only: no paper yet")).to_have_count(3)


def review(page):
    page.goto("/")
    follow(page, "AC-2026-00001")
    follow(page, "Take up")
    press(page, "Confirm checklist and take up")
    expect(page.get_by_role("link", name="Start validation")).to_have_count(0)
    follow(page, "Log paper that arrived")
    for index in range(3):
        page.get_by_role("group", name="What arrived").get_by_role("checkbox").nth(index).check()
    page.get_by_label("Day it arrived").fill("2026-08-24")
    press(page, "Log receipt")
    follow(page, "Start validation")
    press(page, "Start validation")
    follow(page, "Intervals")
    page.locator("#intervals button.link").first.click()
    expect(page.locator("[popover]:popover-open")).to_contain_text("SG = (IL + DT) / 24")
    page.keyboard.press("Escape")
    follow(page, "Recommend")
    page.get_by_label("Reasons").fill("The invoices bear out the costs.")
    press(page, "Send to an approver")
    expect(page.get_by_text("Next: an approver decides")).to_be_visible()


@pytest.fixture
def day(request):
    return request.getfixturevalue("real_day" if os.environ.get("WESM_SHARED_DIR") else "fictional_day")


def test_a_claim_goes_from_imported_files_to_its_notices(day, time_machine, sign_in):
    make_user("reviewer", "reviewer")
    make_user("approver", "approver")
    make_user("generator", "generator", company=day.claimant)

    time_machine.move_to(manila("2026-07-20 09:00"))
    import_files(sign_in("reviewer"), day.files)
    generator = sign_in("generator", by_form=True)
    file_claim(generator, day)
    upload_scans(generator)
    acknowledgement = notice_text(generator, "Acknowledgement of claim AC-2026-00001")
    assert day.amount in acknowledgement
    assert "physical copy of each of these by 18 Sep 2026" in acknowledgement

    time_machine.move_to(manila("2026-09-10 10:00"))
    review(sign_in("reviewer"))
    approver = sign_in("approver")
    follow(approver, "AC-2026-00001")
    follow(approver, "Decide")
    press(approver, "Decide and issue the notice")
    expect(approver.get_by_text("Approved in whole on 10 Sep 2026")).to_be_visible()
    expect(approver.get_by_role("link", name="Schedule as PDF")).to_be_visible(timeout=SLOW)
    follow(approver, "Who pays")
    lines = download(approver, approver.get_by_role("link", name="Download lines as CSV"))
    assert lines_of(lines, day.claimant) == day.schedule

    by_member, by_period = defaultdict(list), defaultdict(Decimal)
    for _, member, period, *_, amount in day.schedule:
        by_member[member].append(Decimal(amount))
        by_period[period] += Decimal(amount)
    expect(approver.get_by_role("link", name="Notice of charges")).to_have_count(len(by_member))
    for member in sorted(by_member)[:2] + sorted(by_member)[-2:]:
        row = approver.locator("#notices tr").filter(
            has=approver.get_by_role("cell", name=member, exact=True)
        )
        charges = text_of(download(approver, row.get_by_role("link")).read_bytes())
        assert all(pesos(amount) in charges for amount in [*by_member[member], sum(by_member[member])])

    generator = sign_in("generator")
    follow(generator, "Notices")
    decision = notice_text(generator, "Decision on claim")
    assert f"Approved in whole: {day.amount}" in decision
    assert "The invoices bear out the costs." in decision
    assert "you may seek recourse" in decision
    receipts = notice_text(generator, "Schedule of payments")
    assert all(amount in receipts for amount in [day.amount, *map(pesos, by_period.values())])

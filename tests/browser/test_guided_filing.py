"""A generator's day: from an entitlement on its home page, through the worksheet, to a filed claim."""

from datetime import date

from playwright.sync_api import expect

from claims.models import Claim
from claims.models.worksheet import CostItem
from claims.operations import drafting
from tests import small_market
from tests.browser.actions import SLOW, assert_accessible, follow, press
from tests.fixtures import FILED_AT, costs, import_rows, issue_final_statement, make_user
from tests.pdfs import blank_pdf


def test_a_generator_claims_an_entitlement_from_its_invoices(transactional_db, request, time_machine):
    time_machine.move_to(FILED_AT)
    import_rows(**small_market.ROWS)
    issue_final_statement(date(2026, 7, 13))
    make_user("generator", "generator", company="AGOS")
    colleague = make_user("colleague", "generator", company="AGOS")
    page = request.getfixturevalue("sign_in")("generator")
    amount, status = page.locator("#computed"), page.locator("#save-status")

    expect(page.get_by_role("region", name="To do next")).to_contain_text("11 days left")
    assert_accessible(page)
    follow(page, "See unclaimed entitlements")
    assert_accessible(page)
    press(page, "Start claim for price substitution, June 2026")
    expect(amount).to_contain_text("₱102,000.00")

    unit = page.get_by_role("region", name="AGOS_G1")
    unit.get_by_role("button", name="Add a fuel invoice").click()
    expect(unit.get_by_label("Description")).to_be_focused(timeout=SLOW)
    typed = {"Description": "Diesel", "Quantity": "4,000", "Unit price": "5o", "Energy generated": "20"}
    for label, text in typed.items():
        unit.get_by_label(label).fill(text)
    expect(status).to_contain_text("need correcting", timeout=SLOW)
    expect(unit.get_by_label("Unit price")).to_have_attribute("aria-invalid", "true")

    with page.expect_file_chooser() as chooser:
        press(page, "Choose files for Purchase invoices and official receipts")
    chooser.value.set_files({"name": "bill.pdf", "mimeType": "application/pdf", "buffer": blank_pdf()})
    unit.get_by_label("Document").select_option(label="bill.pdf")
    unit.get_by_label("Unit price").fill("50")
    expect(amount).to_contain_text("₱109,500.00", timeout=SLOW)
    expect(unit).to_contain_text("₱200,000.00 ÷ 20 MWh = ₱10,000.00 per MWh")

    theirs = {"costs": {"AGOS_G1": costs()}, "remarks": "A colleague's remark"}
    drafting.save_draft(claim_id=Claim.objects.get().pk, **theirs, by=colleague, at=FILED_AT)
    page.get_by_label("Remarks for the reviewer").fill("My remark")
    expect(page.locator("#trouble")).to_contain_text("A colleague's remark", timeout=SLOW)
    expect(status).to_contain_text("Not saved")
    assert_accessible(page)
    press(page, "Replace it with this page")
    expect(page.get_by_text("The draft is saved")).to_be_visible(timeout=SLOW)
    press(page, "Save and check")
    expect(page.locator("#worksheet")).to_contain_text("bill.pdf", timeout=SLOW)
    assert_accessible(page)
    press(page, "File this claim")

    follow_up = page.get_by_role("region", name="To do next")
    page.goto("/")
    expect(follow_up).to_contain_text("Deliver 3 physical documents for AC-2026-00001")
    expect(follow_up).not_to_contain_text("price substitution")
    assert CostItem.objects.get().document.name == "bill.pdf"
    assert (Claim.objects.get().claimed_php, Claim.objects.get().remarks) == (109_500, "My remark")

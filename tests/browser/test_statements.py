from playwright.sync_api import expect

from market.models import Unit
from tests.browser.actions import assert_accessible, follow, notice_text, press
from tests.pdfs import blank_pdf


def test_a_late_report_ends_in_a_revised_statement(sign_in, people):
    Unit.objects.create(name="AGOS_G1", owner=people.generator.participant)
    member = sign_in("customer", 375)
    member.goto("/procedures/timetable/")
    assert_accessible(member)
    follow(member, "Report a statement error")
    member.get_by_label("Billing period").select_option(index=2)
    member.get_by_label("What is wrong").fill("One meter is counted twice.")
    scan = {"name": "meter.pdf", "mimeType": "application/pdf", "buffer": blank_pdf()}
    member.get_by_label("Documents").set_input_files(scan)
    press(member, "Send the report")
    expect(member.get_by_role("heading", name="would go into a revised statement")).to_be_visible()

    officer = sign_in("billing")
    officer.goto(f"{member.url}propose/")
    officer.get_by_label("A credit").check()
    officer.get_by_label("Amount").fill("1,250.50")
    officer.get_by_label("Counterparty").select_option(label="AGOS")
    officer.get_by_label("Reasons").fill("The provider confirms it.")
    press(officer, "Propose")
    approver = sign_in("approver")
    approver.goto(f"{member.url}accept/")
    press(approver, "Accept and bill")
    expect(approver.get_by_text("The correction is accepted.")).to_be_visible()

    member.reload()
    assert_accessible(member)
    statement = notice_text(member, "Revised statement of charges")
    assert "Adjustment" in statement
    assert "1,250.50" in statement

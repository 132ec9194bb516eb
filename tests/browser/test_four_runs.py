"""A billing officer, a second person, a customer and a claimant take one claim to paid in full."""

from playwright.sync_api import expect

from tests.billing.books import after
from tests.browser.actions import assert_accessible, follow, notice_text, press
from tests.fixtures import manila

OWED = {
    "2026-10": {"CITY": "61200.00", "COOP": "7650.00", "OLD_RES": "2550.00"},
    "2026-11": {"COOP": "7650.00", "OLD_RES": "2550.00"},
    "2026-12": {"COOP": "7650.00", "NEW_RES": "2550.00"},
    "2027-01": {"COOP": "7650.00", "NEW_RES": "2550.00"},
}


def bill(officer, second, period):
    officer.goto("/billing/runs/")
    expect(officer.get_by_label("Billing period")).to_have_value(period)
    press(officer, "Prepare run")
    expect(officer.get_by_text("Next: a second person checks and issues it")).to_be_visible()
    expect(officer.get_by_role("button", name="Issue")).to_have_count(0)
    second.goto(officer.url)
    second.get_by_role("button", name="Issue").click()
    expect(second.get_by_text("Issued as BR-")).to_be_visible()


def collect(officer, period, day):
    rows = "".join(f"{day},{member},{amount},{period} {member}\n" for member, amount in OWED[period].items())
    content = f"RECEIVED_ON,MEMBER,AMOUNT_PHP,BANK_REFERENCE\n{rows}".encode()
    officer.goto("/billing/payments/import/")
    officer.get_by_label("File", exact=True).set_input_files(
        {"name": "bank.csv", "mimeType": "text/csv", "buffer": content}
    )
    press(officer, "Preview")
    expect(officer.get_by_text("Settles all that is owed")).to_have_count(len(OWED[period]))
    press(officer, "Record these payments")
    officer.goto("/billing/payouts/")
    press(officer, "Issue payout advices")
    expect(officer.get_by_text("Issued 1 payout advice")).to_be_visible()


def test_one_claim_goes_through_four_runs_to_paid_in_full(sign_in, steps, time_machine, settings):
    settings.SESSION_COOKIE_AGE = 365 * 24 * 3600
    time_machine.move_to(manila("2026-09-10 09:00"))
    steps.decided()
    officer, second, customer = sign_in("billing"), sign_in("approver"), sign_in("customer", width=375)

    for period in OWED:
        time_machine.move_to(after(period))
        bill(officer, second, period)
        if period == "2026-10":
            assert_accessible(second)
            customer.reload()
            expect(customer.get_by_role("heading", name="Pay ₱7,650.00 by 25 Nov 2026")).to_be_visible()
            assert_accessible(customer)
        collect(officer, period, after(period).date())

    officer.goto("/billing/reconciliation/")
    expect(officer.get_by_role("row", name="AC-2026-00001")).to_contain_text("Paid in full")
    customer.reload()
    expect(customer.get_by_role("heading", name="Nothing to pay now")).to_be_visible()
    assert "4 of 4" in notice_text(customer, "Final statement of charges for January 2027")
    follow(customer, "How it was found")
    expect(customer.get_by_text("Settled")).to_have_count(4)
    claimant = sign_in("generator")
    claimant.goto("/receipts/")
    assert "₱102,000.00 ₱102,000.00 ₱102,000.00 Paid in full" in notice_text(claimant, "PO-2027-00002")

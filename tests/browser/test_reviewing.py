"""A reviewer's day: from the desk through the queue to the workbench, and a question answered."""

from playwright.sync_api import expect

from tests.browser.actions import assert_accessible, follow, press
from tests.claims.reviewing import attach, bill_fuel
from tests.fixtures import REVIEWED_AT


def test_a_reviewer_finds_a_claim_examines_it_and_gets_an_answer(
    time_machine, transactional_db, steps, request
):
    time_machine.move_to(REVIEWED_AT)
    draft = steps.draft()
    scan = attach(draft, "Sales invoice SI-4137")
    claim = steps.filed(bill_fuel(draft, "AGOS_G1", invoice="SI-4137", scan=scan, claimed_php=95_000))

    sign_in = request.getfixturevalue("sign_in")  # Only now, or its worker would take the jobs above.
    page = sign_in("reviewer")
    assert_accessible(page)
    follow(page, "Unassigned 1")
    page.get_by_role("searchbox", name="Search", exact=True).fill("4137")
    press(page, "Find")
    expect(page.get_by_text("Found in")).to_be_visible()
    assert_accessible(page)
    page.get_by_label("Tick every open claim on this page").check()
    page.get_by_label("Assign the ticked to").select_option(label="reviewer")
    press(page, "Assign")
    follow(page, "Mine 1")
    follow(page, "bill.pdf")
    expect(page.locator("#scan")).to_contain_text("10 kL × ₱9,500.00")
    assert_accessible(page)
    follow(page, "Overview")
    expect(page.locator("#flags")).to_contain_text("₱5,000.00 above what is computed")
    assert_accessible(page)
    follow(page, "Intervals")
    expect(page.get_by_role("img", name="Schedule, allowed deviation")).to_be_visible()
    assert_accessible(page)
    follow(page, "Messages")
    follow(page, "Ask for information")
    page.get_by_label("Question").fill("Why is more claimed than computed?")
    press(page, "Send the question")
    assert_accessible(page)

    phone = sign_in("generator", width=375)
    phone.goto(claim.get_absolute_url())
    follow(phone, "Reply")
    assert_accessible(phone)
    phone.get_by_label("Reply", exact=True).fill("We rounded it up.")
    press(phone, "Send the reply")
    expect(phone.get_by_text("The reply is on the claim")).to_be_visible()
    page.reload()
    expect(page.locator("#questions")).to_contain_text("We rounded it up.")

from playwright.sync_api import expect

from market.files import LAYOUTS, template_csv
from tests.billing.reserve_market import import_hour, set_parameter
from tests.browser.actions import assert_accessible, follow, press
from tests.fixtures import DECIDED_AT


def test_a_reserve_cost_is_entered_previewed_and_issued_and_a_generator_sees_its_runway(
    transactional_db, market, people, sign_in, time_machine
):
    time_machine.move_to(DECIDED_AT)
    import_hour()
    set_parameter(people)
    officer = sign_in("billing")
    officer.goto("/billing/reserves/new/")
    officer.get_by_label("Billing period").select_option("2026-06")
    officer.get_by_label("Provider").select_option(label="COOP")
    officer.get_by_label("Cost for the period").fill("1,000")
    press(officer, "Save and preview")
    expect(officer.get_by_text("No customer has a reading.")).to_be_visible()
    address = officer.url

    by_hour = template_csv(LAYOUTS["reserve_costs"]) + b"2026-06,primary,LUZON,COOP,1000,2026-06-20 12:00,,\n"
    officer.goto("/billing/reserves/import/")
    officer.locator("[type=file]").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": by_hour}
    )
    press(officer, "Preview")
    press(officer, "Enter these costs")
    expect(officer.get_by_text("Entered 1 cost.")).to_be_visible()

    approver = sign_in("approver")
    approver.goto(address)
    press(approver, "Issue")
    expect(approver.get_by_role("heading", name="Issued as RC-2026-00001")).to_be_visible()

    generator = sign_in("generator", 375)
    generator.goto("/charges/")
    follow(generator, "How it was found")
    expect(generator.get_by_text("The share of AGOS is ₱375.00")).to_be_visible()
    expect(generator.get_by_role("img", name="The runway: 2 units")).to_be_visible()
    expect(generator.locator(".runway .own")).to_have_count(1)
    assert "BAYAN" not in generator.content()
    assert_accessible(generator)

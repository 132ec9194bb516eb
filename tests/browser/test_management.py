from datetime import date

from playwright.sync_api import expect

from tests.browser.actions import assert_accessible, download, follow, press
from tests.fixtures import REVIEWED_AT, issue_final_statement


def test_an_administrator_reads_the_dashboard_closes_a_day_and_finds_it_in_the_calendar(
    transactional_db, steps, sign_in, time_machine
):
    time_machine.move_to(REVIEWED_AT)
    issue_final_statement(date(2026, 7, 13))
    claim = steps.validating()
    page = sign_in("admin")

    page.goto("/dashboard/")
    page.get_by_label("Category", exact=True).select_option("price_substitution")
    press(page, "Apply")
    assert_accessible(page)
    page.locator("#state").get_by_role("link", name="Under validation").click()
    expect(page.get_by_role("link", name=claim.reference)).to_be_visible()
    assert_accessible(page)
    follow(page, "The chart and its filters")
    assert_accessible(page)
    assert download(page, page.get_by_role("link", name="Export to Excel")).read_bytes().startswith(b"PK")

    page.set_viewport_size({"width": 375, "height": 800})
    page.goto("/calendar/")
    follow(page, "Close or open a day")
    page.get_by_label("Date", exact=True).fill("2026-08-25")
    page.get_by_label("Reason").fill("Typhoon")
    press(page, "Preview")
    expect(page.get_by_role("row", name=claim.reference)).to_contain_text("8 Sep 2026")
    assert_accessible(page)
    press(page, "Save this change")

    page.goto("/calendar/")
    page.get_by_role("link", name="25 Typhoon").click()
    expect(page.locator("#day-25")).to_contain_text("Not a working day")
    assert_accessible(page)
    follow(page, "Next")
    page.goto("/rules/")
    expect(page.locator("#changes")).to_contain_text("25 Aug 2026 is not a working day: Typhoon.")
    assert_accessible(page)

from playwright.sync_api import expect

from tests.browser.actions import assert_accessible, download, follow, press
from tests.fixtures import REVIEWED_AT


def test_a_reviewer_runs_the_example_and_an_approver_accepts_its_prices(
    transactional_db, steps, sign_in, time_machine
):
    time_machine.move_to(REVIEWED_AT)
    claim = steps.filed()
    reviewer = sign_in("reviewer")
    reviewer.goto(f"/admin/claims/claim/{claim.pk}/change/")
    follow(reviewer, "Pricing re-runs")
    example = download(reviewer, reviewer.get_by_role("link", name="a fictional example"))
    reviewer.locator("input[type=file]").set_input_files(example)
    press(reviewer, "Run the study")
    expect(reviewer.get_by_text("It is not the market's dispatch engine.")).to_be_visible()
    expect(reviewer.get_by_role("row", name="PORT ₱303,100.00 ₱6,500.00")).to_be_visible()
    assert_accessible(reviewer)

    follow(reviewer, f"Propose prices for {claim}")
    reviewer.get_by_label("Node of AGOS_G1").fill("PORT")
    press(reviewer, "Show the effect")
    expect(reviewer.get_by_text("-₱12,500.00")).to_be_visible()
    reviewer.get_by_label("Why these prices are right").fill("No re-run was published.")
    press(reviewer, "Propose to an approver")
    expect(reviewer.get_by_text("someone else must accept it")).to_be_visible()

    approver = sign_in("approver", 375)
    approver.goto(reviewer.url)
    press(approver, "Accept the prices")
    expect(approver.get_by_text("In the data as")).to_be_visible()

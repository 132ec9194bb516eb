from playwright.sync_api import expect

from rulebook.categories import Category
from tests.browser.actions import assert_accessible, follow, notice_text, press
from tests.fixtures import REVIEWED_AT, make_user


def test_a_generator_reports_an_instruction_from_its_claim_and_the_system_operator_agrees(
    transactional_db, steps, sign_in, time_machine
):
    time_machine.move_to(REVIEWED_AT)
    make_user("grid", "system_operator", company="GRID")
    claim = steps.filed(steps.draft(Category.OUT_OF_MERIT))
    generator = sign_in("generator", 375)

    generator.goto(f"/claims/{claim.pk}/?tab=intervals")
    press(generator, "25 Jun 2026, 18:00")
    follow(generator, "Report a wrong or missing instruction")
    expect(generator.get_by_label("First interval")).to_have_value("18:00")
    generator.get_by_label("The right category").select_option("MOT RAISE")
    generator.get_by_label("MW ordered").fill("12")
    generator.get_by_label("Reasons").fill("Our log says 12 MW.")
    assert_accessible(generator)
    press(generator, "Send to the System Operator")
    expect(generator.get_by_role("heading", name="Waiting for the System Operator")).to_be_visible()

    grid = sign_in("grid")
    grid.get_by_role("link", name="DD-2026-").click()
    assert_accessible(grid)
    follow(grid, "Agree")
    press(grid, "Agree and validate")
    expect(grid.get_by_role("heading", name="Validated: 12 MW, MOT RAISE")).to_be_visible()

    generator.reload()
    assert "It is a validated discrepancy" in " ".join(notice_text(generator, "agreed").split())

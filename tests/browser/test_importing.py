from playwright.sync_api import expect

from tests import small_market
from tests.browser.actions import SLOW, assert_accessible, follow, press
from tests.fixtures import import_rows, make_user

_DROP = """(form, text) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], "revised.csv"));
  form.dispatchEvent(new DragEvent("drop", { dataTransfer, cancelable: true }));
}"""


def test_files_are_previewed_confirmed_seen_in_the_coverage_and_withdrawn(
    transactional_db, request, tmp_path
):
    import_rows(quantities=["2026-06-25 10:05,AGOS_G1,5,0,0,60"])
    make_user("reviewer", "reviewer")
    page = request.getfixturevalue("sign_in")("reviewer", width=375)

    follow(page, "Import data")
    page.get_by_label("Data files").set_input_files(
        small_market.write_files(tmp_path, prices=small_market.ROWS["prices"])
    )
    revised = small_market.as_csv("quantities", ["2026-06-25 10:05,AGOS_G1,4.25,0,0,60"])
    page.locator(".drop-zone").evaluate(_DROP, revised.decode())
    expect(page.get_by_text("2 files chosen")).to_be_visible()
    press(page, "Read and preview")
    expect(page.get_by_role("cell", name="4.25")).to_be_visible(timeout=SLOW)
    assert_accessible(page)
    press(page, "Confirm the import")
    expect(page.get_by_text("Imported on")).to_be_visible(timeout=SLOW)

    follow(page, "See coverage")
    expect(page.get_by_role("row", name="25 Jun")).to_contain_text("4 of 288")
    assert_accessible(page)
    page.go_back()
    follow(page, "Withdraw")
    page.get_by_label("Why it is withdrawn").fill("These were test files.")
    assert_accessible(page)
    press(page, "Withdraw this import")
    expect(page.get_by_text("Withdrawn on")).to_be_visible()
    follow(page, "See coverage")
    expect(page.get_by_role("row", name="25 Jun").get_by_role("cell").first).to_have_text("Missing")

"""Scans are dropped into a claim, and its envelope goes from the claimant to a shelf."""

from io import BytesIO

from PIL import Image
from playwright.sync_api import expect

from tests.browser.actions import assert_accessible, download, follow, notice_text, press
from tests.fixtures import REVIEWED_AT
from tests.pdfs import blank_pdf, locked_pdf, text_of

_CARRYING = """files => {
  const transfer = new DataTransfer();
  for (const [name, bytes] of Object.entries(files))
    transfer.items.add(new File([new Uint8Array(bytes)], name));
  return transfer;
}"""


def drop(target, files):
    carried = target.page.evaluate_handle(_CARRYING, {name: list(content) for name, content in files.items()})
    target.dispatch_event("drop", {"dataTransfer": carried})


def upload_and_preview(page):
    leaf, two_pages = Image.new("L", (60, 20), "white"), BytesIO()
    leaf.save(two_pages, "PDF", save_all=True, append_images=[leaf])
    uploader = page.locator("scan-uploader").first
    drop(uploader, {"locked.pdf": locked_pdf(), "report.pdf": two_pages.getvalue()})
    expect(uploader.get_by_text("Held")).to_have_count(2)
    uploader.get_by_label("Fuel report certified by").fill("Finance officer")
    uploader.get_by_label("Their title").fill("Vice President of Finance")
    page.keyboard.press("Tab")
    expect(uploader).to_contain_text("“locked.pdf” is protected by a password")
    expect(page.get_by_text("Scan only: no paper yet")).to_have_count(1)

    with page.expect_file_chooser() as chooser:
        uploader.get_by_role("link", name="New version").click()
    name = "Peña's bill, final.pdf"
    chooser.value.set_files({"name": name, "mimeType": "application/pdf", "buffer": blank_pdf()})
    with page.expect_download() as started:
        uploader.get_by_role("link", name=f"Download {name}").click()
    assert started.value.suggested_filename == name

    follow(page, name)
    preview = page.get_by_role("dialog")
    preview.get_by_role("link", name="Version 1").click()
    preview.get_by_role("link", name="Next").click()
    expect(preview.get_by_alt_text("Page 2 of report.pdf")).to_have_js_property("naturalWidth", 1800)
    assert_accessible(page)
    press(page, "Close")


def make_sheet(page):
    follow(page, "Make a transmittal sheet")
    for box in page.get_by_role("checkbox").all():
        box.check()
    press(page, "Make the sheet")
    assert_accessible(page)
    code = page.get_by_role("heading", level=1).inner_text().split()[-1]
    sheet = text_of(download(page, page.get_by_role("link", name="Download the sheet")).read_bytes())
    assert all(words in sheet for words in (code, "AC-2026-00001", "18 Sep 2026", "Purchase invoices"))
    return code


def scan(page, text):
    page.wait_for_load_state()
    page.keyboard.type(f"{text}\n")


def test_paper_goes_from_the_claimants_screen_to_a_shelf(transactional_db, steps, time_machine, sign_in):
    time_machine.move_to(REVIEWED_AT)
    claim = steps.filed()
    generator = sign_in("generator", width=375)
    generator.goto(claim.get_absolute_url())
    upload_and_preview(generator)
    code = make_sheet(generator)

    clerk = sign_in("reviewer")
    clerk.goto("/claims/desk/")
    scan(clerk, f"{code[:-1]}O")
    expect(clerk.get_by_text("One of these characters is wrong")).to_be_visible()
    assert_accessible(clerk)
    scan(clerk, code)
    clerk.get_by_role("checkbox", name="Fuel consumption").check()
    clerk.get_by_role("checkbox", name="Purchase invoices").check()
    assert_accessible(clerk)
    press(clerk, "Log and issue the receipt")
    assert_accessible(clerk)
    assert "but not in the envelope" in notice_text(clerk, "Print the receipt")

    follow(clerk, "Hand these over")
    clerk.get_by_role("checkbox", name="Hand over").first.check()
    clerk.get_by_label("To one of the staff").select_option(label="approver")
    clerk.get_by_label("Where it will be kept").fill("Cabinet 3")
    press(clerk, "Record the hand-over")
    follow(clerk, "Cabinet 3")
    assert_accessible(clerk)
    clerk.locator("#originals tbody th a").click()
    expect(clerk.get_by_role("heading", name="Held by approver: Cabinet 3")).to_be_visible()
    assert_accessible(clerk)

    generator.reload()
    expect(generator.get_by_role("heading", name="This envelope arrived on 20 Aug 2026")).to_be_visible()

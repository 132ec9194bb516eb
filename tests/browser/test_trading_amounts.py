from tests.browser.actions import assert_accessible, download, follow, notice_text, press
from tests.procedures.hourly_market import HOURS


def test_a_generator_fills_in_the_template_and_gets_its_settlement_amount(people, sign_in):
    page = sign_in("generator", 375)
    follow(page, "Procedures")
    follow(page, "Check trading amounts")
    assert_accessible(page)
    template = download(page, page.get_by_role("link", name="CSV template").first).read_bytes()

    filled = template + "".join(f"{row}\r\n" for row in HOURS).encode()
    page.get_by_label("Files").set_input_files({"name": "june.csv", "mimeType": "text/csv", "buffer": filled})
    press(page, "Work them out")

    assert page.locator(".big").inner_text() == "₱62,899.98"
    assert_accessible(page)
    notice = notice_text(page, "Result of trading-amount check")
    assert "₱62,899.98" in notice
    assert "What the circular leaves out" in notice

from playwright.sync_api import expect

from tests.browser.actions import assert_accessible, follow, press
from tests.fixtures import PASSWORD, make_user
from tests.sign_in import Authenticator, signed_in


def test_staff_enrol_and_then_sign_in_with_a_code(sign_in, settings, live_server):
    settings.REQUIRE_TWO_FACTOR = True
    make_user("reviewer", "reviewer")
    page, app = sign_in("reviewer", 375, by_form=True), Authenticator()
    page.get_by_role("img", name="QR code").wait_for()
    assert_accessible(page)
    app.scan(page.content())
    page.get_by_label("Code", exact=True).fill(app.code())
    press(page, "Turn on")
    expect(page.locator(".recovery-codes li")).to_have_count(10)
    follow(page, "I have kept them")

    page = sign_in("reviewer", by_form=True)
    page.get_by_label("Code").fill(app.code())
    press(page, "Sign in")
    expect(page.get_by_role("heading", name="Desk")).to_be_visible()

    make_user("approver", "approver")
    plain_client = signed_in(live_server.url, "approver", PASSWORD)
    assert plain_client.get(live_server.url).url.endswith("/admin/")

from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.browser.actions import assert_accessible, follow, press
from tests.fixtures import PASSWORD, make_user


def test_a_colleague_is_invited_joins_subscribes_and_is_removed(sign_in):
    make_user("boss", "company_admin", company="AGOS")
    boss = sign_in("boss")
    boss.goto("/colleagues/")
    boss.get_by_label("E-mail address").fill("clerk@example.org")
    boss.get_by_label("Generator staff").check()
    press(boss, "Send invitation")
    link = urlsplit(boss.get_by_label("Invitation link").input_value()).path
    assert_accessible(boss)

    clerk = sign_in("boss", width=375)
    clerk.goto(link)
    assert_accessible(clerk)
    clerk.get_by_label("Full name").fill("New clerk")
    clerk.get_by_label("Username").fill("clerk")
    clerk.get_by_label("Password", exact=True).fill(PASSWORD)
    clerk.get_by_label("Password again").fill(PASSWORD)
    press(clerk, "Make my account")
    expect(clerk.get_by_text("Your account is ready")).to_be_visible()
    clerk.get_by_label("Username").fill("clerk")
    clerk.get_by_label("Password").fill(PASSWORD)
    press(clerk, "Sign in")
    clerk.goto("/inbox/")
    press(clerk, "Turn e-mail off")
    expect(clerk.get_by_text("Nothing goes to clerk@example.org")).to_be_visible()
    clerk.locator("main").get_by_role("link", name="My deadlines").click()
    press(clerk, "Get my address")
    feed = urlsplit(clerk.get_by_label("Private address").input_value()).path
    assert_accessible(clerk)
    assert boss.request.get(feed).text().startswith("BEGIN:VCALENDAR")

    boss.goto("/inbox/")
    assert_accessible(boss)
    press(boss, "New clerk (clerk) accepted an invitation and has joined")
    follow(boss, "Remove New clerk (clerk)")
    assert_accessible(boss)
    press(boss, "Remove access")
    expect(boss.get_by_text("no longer has access")).to_be_visible()
    clerk.reload()
    expect(clerk.get_by_role("heading", name="Sign in")).to_be_visible()
    assert boss.request.get(feed).status == 404

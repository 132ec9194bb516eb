"""What a person does in the browser."""

from axe_playwright_python.sync_playwright import Axe

from tests.pdfs import text_of

SLOW = 90_000


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.locator(".ui").get_by_role("link", name=name, exact=True).first.click()


def download(page, link):
    with page.expect_download(timeout=SLOW) as started:
        link.click()
    return started.value.path()


def notice_text(page, title):
    return text_of(download(page, page.get_by_role("link", name=title)).read_bytes())


def assert_accessible(page):
    """axe-core finds nothing serious or critical, and nothing makes the page scroll sideways."""
    page.locator(".ui, fieldset.module").first.wait_for()
    found = Axe().run(page).response["violations"]
    serious = [
        (each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")
    ]
    assert serious == [], page.url
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url

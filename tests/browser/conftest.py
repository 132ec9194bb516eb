"""Chromium against a live server, with a thread that stands in for the worker."""

import os
import threading

import pytest
from django.conf import settings
from django.db import connection
from django.test import Client
from playwright.sync_api import expect, sync_playwright

from accounts.models import User
from tests.fixtures import PASSWORD, run_jobs
from wesm_claims.runtime.system_packages import find_chromium

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
]

# Other tests share the machine, so a page may take its time.
expect.set_options(timeout=30_000)


@pytest.fixture
def browser(monkeypatch):
    if not (chromium := os.environ.get("CHROMIUM") or find_chromium()):
        pytest.skip("Chromium is not on PATH, and CHROMIUM does not name it")
    # Playwright keeps an event loop on this thread, which Django would take for asynchronous code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_QUIET)


@pytest.fixture
def worker(transactional_db):
    stop, faults = threading.Event(), []

    def work():
        while not stop.wait(0.25):
            try:
                run_jobs()
            except RuntimeError as fault:
                faults.append(fault)
        connection.close()

    thread = threading.Thread(target=work)
    thread.start()
    yield
    stop.set()
    thread.join()
    assert not faults


@pytest.fixture
def sign_in(live_server, worker, browser):
    """Opens a browser of its own for a user. A console error or a request to another host fails the test."""
    problems = []

    def note_request(request):
        if not request.url.startswith((live_server.url, "data:", "blob:")):
            problems.append(f"fetched {request.url}")

    def open_for(username, width=1440, *, by_form=False):
        """With no username, the browser is signed out."""
        page = browser.new_context(
            base_url=live_server.url, viewport={"width": width, "height": 900}, reduced_motion="reduce"
        ).new_page()
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", note_request)
        if username and not by_form:
            client, name = Client(), settings.SESSION_COOKIE_NAME
            client.force_login(User.objects.get(username=username))
            page.context.add_cookies(
                [{"name": name, "value": client.cookies[name].value, "url": live_server.url}]
            )
        page.goto("/")
        if by_form:
            page.get_by_label("Username").fill(username)
            page.get_by_label("Password").fill(PASSWORD)
            page.get_by_role("button", name="Sign in").click()
        return page

    yield open_for
    assert not problems

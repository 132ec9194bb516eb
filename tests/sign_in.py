"""Signs an HTTP client in to a real server, with a real one-time code where the site asks for one."""

import base64
import hmac
import re
import time
from urllib.parse import urljoin, urlsplit

import requests

SIGN_IN, CODE, ENROL = "/accounts/login/", "/accounts/two-factor/code/", "/accounts/two-factor/set-up/"


class Authenticator:
    """One user's authenticator app (RFC 6238). Keep it to sign the same user in again."""

    def __init__(self, secret=None):
        self.secret, self._last_step = secret, 0

    def code(self):
        """A code works once. The site takes the next one early, so only a third in a row waits."""
        self._last_step = step = max(int(time.time()) // 30, self._last_step + 1)
        time.sleep(max(0, (step - 1) * 30 - time.time()))
        digest = hmac.digest(base64.b32decode(self.secret), step.to_bytes(8), "sha1")
        start = digest[-1] & 15
        return f"{int.from_bytes(digest[start : start + 4]) % 2**31 % 10**6:06}"

    def scan(self, html):
        self.secret = re.search(r'id="totp-secret"[^>]*>([A-Z2-7 ]+)<', html)[1].replace(" ", "")


def submit(session, page, **fields):
    """Posts a form to the address of the page that shows it."""
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.text)[1]
    return session.post(page.url, fields | {"csrfmiddlewaretoken": token}, timeout=60)


def signed_in(site_url, username, password, authenticator=None):
    """A `requests.Session`. Staff who have no second factor yet enrol `authenticator` on the way."""
    session, authenticator = requests.Session(), authenticator or Authenticator()
    session.trust_env = False
    form = session.get(urljoin(site_url, SIGN_IN), timeout=60)
    page = submit(session, form, login=username, password=password)
    if urlsplit(page.url).path == ENROL:
        authenticator.scan(page.text)
    if urlsplit(page.url).path in (ENROL, CODE):
        page = submit(session, page, code=authenticator.code())
    page.raise_for_status()
    assert urlsplit(page.url).path not in (SIGN_IN, CODE, ENROL), page.text
    return session

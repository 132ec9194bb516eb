import hashlib
import io
import json
import time
from base64 import urlsafe_b64encode
from urllib.parse import parse_qsl, urlsplit

import jwt
import pytest
import requests
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts.models import User
from accounts.operations import two_factor
from records.models import AuditEntry
from tests.fixtures import make_user
from tests.sign_in import CODE, ENROL, SIGN_IN, Authenticator

ISSUER, EMAIL = "https://provider.invalid", "clerk@example.org"


class Provider:
    """Answers in place of the network, so no request leaves the process."""

    is_down = False

    def send(self, request, **_):
        if self.is_down:
            raise requests.ConnectionError
        response = requests.Response()
        response.status_code, response.headers["Content-Type"] = 200, "application/json"
        response.raw = io.BytesIO(json.dumps(self._answer(request)).encode())
        return response

    def _answer(self, request):
        if request.url == f"{ISSUER}/.well-known/openid-configuration":
            parts = {
                f"{name}_endpoint": f"{ISSUER}/{name}" for name in ("authorization", "token", "userinfo")
            }
            return {"issuer": ISSUER, "jwks_uri": f"{ISSUER}/keys", **parts}
        if request.url == f"{ISSUER}/userinfo":
            return self.profile
        sent = dict(parse_qsl(request.body))
        challenge = urlsafe_b64encode(hashlib.sha256(sent["code_verifier"].encode()).digest()).rstrip(b"=")
        assert (challenge.decode(), sent["client_secret"]) == (self.asked["code_challenge"], "shared")
        return {"access_token": "access", "id_token": jwt.encode(self.token, "k" * 32)}

    def sign_in(self, *, token=(), state=None, **profile):
        """The browser, and the site's answer when the provider sends it back."""
        client = Client()
        self.profile = {"sub": "1", "email": EMAIL.upper(), "email_verified": True} | profile
        claims = {"iss": ISSUER, "aud": "claims", "sub": self.profile["sub"], "exp": time.time() + 60}
        self.token = claims | dict(token)
        self.asked = dict(parse_qsl(urlsplit(client.get("/accounts/sso/?next=/notices/").url).query))
        return client, client.get(
            self.asked["redirect_uri"], {"code": "c", "state": state or self.asked["state"]}
        )

    def refuses(self, **answers):
        client, response = self.sign_in(**answers)
        assert (response.url, "_auth_user_id" in client.session) == (SIGN_IN, False)
        return client.get(SIGN_IN).text


@pytest.fixture
def provider(db, settings, monkeypatch):
    settings.OIDC_ISSUER, settings.OIDC_NAME = ISSUER, "Operator ID"
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = "claims", "shared"
    provider = Provider()
    monkeypatch.setattr(requests.Session, "send", lambda _, request, **options: provider.send(request))
    return provider


def with_email(username, *roles, company=None):
    user = make_user(username, *roles, company=company)
    user.email = EMAIL
    user.save()
    return user


def test_a_vouched_address_finds_its_one_user_and_from_then_on_only_the_subject_does(provider, client):
    assert "Continue with Operator ID" in client.get(SIGN_IN).text
    assert "No open account" in provider.refuses()
    assert not User.objects.exists()
    user, twin = with_email("clerk", "generator", company="AGOS"), with_email("twin", "reviewer")
    assert "More than one" in provider.refuses()
    twin.is_active = False
    twin.save()
    for unvouched in (False, "false", None):
        assert "did not vouch" in provider.refuses(email_verified=unvouched)

    for email in (EMAIL, "renamed@example.org"):
        browser, response = provider.sign_in(email=email)
        assert (response.url, browser.get(response.url).context["user"]) == ("/notices/", user)
    assert "another identity" in provider.refuses(sub="2")
    assert AuditEntry.objects.filter(action="user.signed_in").last().details["method"] == "single sign-on"

    user.is_active = False
    user.save()
    provider.refuses()
    assert AuditEntry.objects.filter(action__startswith="identity.").count() == 2


def test_an_answer_that_is_not_for_this_site_or_this_browser_signs_nobody_in(provider, client):
    with_email("clerk", "generator", company="AGOS")
    for token in ({"iss": "https://other.invalid"}, {"aud": "other"}, {"exp": 1}, {"sub": "2"}):
        provider.refuses(token=token)
    provider.refuses(state="another browser's")
    provider.is_down = True
    assert "did not answer" in client.get(reverse("single_sign_on"), follow=True).text


def test_staff_still_need_their_second_factor(provider, settings):
    settings.REQUIRE_TWO_FACTOR = True
    user, app = with_email("reviewer", "reviewer"), Authenticator("A" * 32)
    assert provider.sign_in()[0].get("/admin/").url == ENROL

    two_factor.enrol(secret=app.secret, code=app.code(), by=user, at=timezone.now())
    browser, response = provider.sign_in()
    assert (response.url, browser.get("/notices/").status_code) == (CODE, 302)
    assert browser.post(CODE, {"code": app.code()}, follow=True).context["title"] == "Notices"

"""OpenID Connect. allauth speaks the protocol; who the person is here is decided by `identities`."""

import logging
from typing import Any, NoReturn

from allauth.account.utils import perform_login
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.models import SocialApp, SocialLogin
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.operations import identities
from accounts.sign_in import record_failure
from records.arrival import arrived_at
from records.refusal import Refusal

logger = logging.getLogger(__name__)

PROVIDER_ID = "sso"
_LONGEST_SUBJECT = 191  # Of allauth's column.


def turn_away(request: HttpRequest, reason: str) -> HttpResponse:
    advice = "Sign in with your password, or ask the market operator's administrator."
    messages.error(request, f"Signing in with {settings.OIDC_NAME} did not work. {reason} {advice}")
    return redirect("account_login")


def _identity(answers: dict[str, Any]) -> dict[str, str]:
    """allauth has checked the ID token's issuer, audience and expiry, but would do without one."""
    token, profile = answers.get("id_token") or {}, answers.get("userinfo") or {}
    subject = token.get("sub")
    if not isinstance(subject, str) or profile.get("sub") != subject or len(subject) > _LONGEST_SUBJECT:
        raise Refusal("identity_unclear", "The provider did not say clearly who you are.")
    vouched = (each.get("email") for each in (token, profile) if each.get("email_verified") in (True, "true"))
    return {"subject": subject, "verified_email": str(next(filter(None, vouched), ""))}


class ExistingUsersOnly(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def list_apps(self, request: HttpRequest, provider: Any = None, client_id: Any = None) -> list[SocialApp]:
        if not settings.OIDC_ISSUER:
            return []
        app = SocialApp(
            provider="openid_connect",
            provider_id=PROVIDER_ID,
            name=settings.OIDC_NAME,
            client_id=settings.OIDC_CLIENT_ID,
            secret=settings.OIDC_CLIENT_SECRET,
            settings={
                "server_url": settings.OIDC_ISSUER.rstrip("/"),
                "oauth_pkce_enabled": True,
                "openid_configuration_overrides": {"issuer": settings.OIDC_ISSUER},
            },
        )
        return [app]

    def pre_social_login(self, request: HttpRequest, sociallogin: SocialLogin) -> NoReturn:
        """Always answers, so that allauth never goes on to sign anyone up."""
        try:
            identity = _identity(sociallogin.account.extra_data)
            user = identities.user_for(issuer=settings.OIDC_ISSUER, **identity, at=arrived_at(request))
        except Refusal as refusal:
            record_failure(request, None, f"single sign-on: {refusal.code}")
            raise ImmediateHttpResponse(turn_away(request, refusal.message)) from None
        logout(request)
        onward = sociallogin.get_redirect_url(request)
        raise ImmediateHttpResponse(
            perform_login(request, user, redirect_url=onward, signal_kwargs={"method": "single sign-on"})
        )

    def on_authentication_error(
        self, request: HttpRequest, provider: Any, exception: Exception | None = None, **_: Any
    ) -> NoReturn:
        if exception:
            logger.warning("Single sign-on failed: %s (%s)", exception, exception.__cause__)
            record_failure(request, None, "single sign-on: answer refused")
        raise ImmediateHttpResponse(
            turn_away(request, "It was cancelled, took too long, or the provider's answer was not accepted.")
        )

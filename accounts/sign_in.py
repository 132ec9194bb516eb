"""What allauth is told about signing in here."""

from typing import Any

from allauth.account.adapter import DefaultAccountAdapter
from allauth.mfa.adapter import DefaultMFAAdapter
from django.conf import settings
from django.http import HttpRequest, HttpResponse

from accounts import sealing
from accounts.models import User
from accounts.operations import passwords
from accounts.queries import has_second_factor
from records import audit
from records.arrival import arrived_at


def record_failure(request: HttpRequest, user: User | None, reason: str) -> None:
    """A name that is nobody's is not kept: it is often a password typed in the wrong box."""
    subject = user or User(pk=0, username="Unknown account")
    address = ClosedSignUp().get_client_ip(request)
    audit.record("sign_in.failed", subject, by=None, at=arrived_at(request), reason=reason, address=address)


class ClosedSignUp(DefaultAccountAdapter):  # type: ignore[misc]
    """Accounts are given out; nobody signs themselves up."""

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """allauth adds the Host header, which would give each port and alias a count of its own."""
        return str(credentials.get("username", "")).upper()

    def authentication_failed(self, request: HttpRequest, **credentials: Any) -> None:
        user = User.objects.filter(username__iexact=credentials.get("username")).first()
        record_failure(request, user, "wrong password" if user else "no such username")

    def pre_login(self, request: HttpRequest, user: User, **options: Any) -> HttpResponse | None:
        if user.is_active and (settings.DEMO or not user.is_demo):
            return None
        record_failure(request, user, "demo account" if user.is_active else "closed account")
        closed: HttpResponse = self.respond_user_inactive(request, user)
        return closed

    def post_login(self, request: HttpRequest, user: User, **options: Any) -> HttpResponse:
        audit.record(
            "user.signed_in",
            user,
            by=user,
            at=arrived_at(request),
            method=(options["signal_kwargs"] or {}).get("method", "password"),
            second_factor=has_second_factor(user),
            address=self.get_client_ip(request),
        )
        onward: HttpResponse = super().post_login(request, user, **options)
        return onward

    def set_password(self, user: User, password: str) -> None:
        passwords.change(password=password, by=user, at=arrived_at(self.request))


class SealedSecrets(DefaultMFAAdapter):  # type: ignore[misc]
    def encrypt(self, text: str) -> str:
        return sealing.seal(text)

    def decrypt(self, encrypted_text: str) -> str:
        return sealing.unseal(encrypted_text)

    def get_totp_label(self, user: User) -> str:
        return user.username

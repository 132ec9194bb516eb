"""Encrypts second-factor secrets with the site's secret key, so that the database alone gives none away."""

from base64 import urlsafe_b64encode

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.utils.crypto import salted_hmac

from records.refusal import Refusal


def _cipher() -> MultiFernet:
    keys = (
        salted_hmac("accounts.sealing", "", secret=secret, algorithm="sha256").digest()
        for secret in (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)
    )
    return MultiFernet([Fernet(urlsafe_b64encode(key)) for key in keys])


def seal(text: str) -> str:
    return _cipher().encrypt(text.encode()).decode()


def unseal(sealed: str) -> str:
    try:
        return _cipher().decrypt(sealed).decode()
    except InvalidToken:
        raise Refusal(
            "two_factor_unreadable",
            "Your codes cannot be checked, because the site's secret key has changed. "
            "Ask the market operator's administrator to reset your two-factor sign-in.",
        ) from None


def is_readable(sealed: str) -> bool:
    try:
        unseal(sealed)
    except Refusal:
        return False
    return True

"""An archive holds only the secret key's fingerprint: with the key, its thief could sign in as anybody."""

from django.conf import settings
from django.utils.crypto import salted_hmac


def fingerprint(key: str | None = None) -> str:
    return salted_hmac("wesm_claims.backup", "", secret=key, algorithm="sha256").hexdigest()[:16]


def is_known(archived_fingerprint: str) -> bool:
    return archived_fingerprint in map(fingerprint, (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS))

"""Who gets in, and for how long."""

import re
from urllib.parse import urlsplit

from wesm_claims.runtime import environment
from wesm_claims.runtime.errors import CannotStart
from wesm_claims.settings.deployment import DEMO, SITE_URL


def _real_site_only(name: str) -> str:
    return "" if DEMO else environment.text(name)


# Passwords

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
PASSWORD_RESET_TIMEOUT = 3600
LOGIN_URL = ACCOUNT_LOGOUT_REDIRECT_URL = LOGOUT_REDIRECT_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "accounts.sign_in.ClosedSignUp"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_DEFAULT_HTTP_PROTOCOL = urlsplit(SITE_URL).scheme

# Rate limits

# A whole office may share one address, so the tight limit is the one on each username.
ACCOUNT_RATE_LIMITS = {"login": "120/m/ip", "login_failed": "30/m/ip,5/5m/key"}
# In the database, so that every web process counts the same tries. A full cache would forget some.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "records_cache",
        "OPTIONS": {"MAX_ENTRIES": 20_000},
    }
}

# Sessions

ACCOUNT_SESSION_REMEMBER = False
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
IDLE_MINUTES = environment.whole_number("WESM_IDLE_MINUTES", 30, least=0, most=7 * 24 * 60)

# The second factor

REQUIRE_TWO_FACTOR = not DEMO  # Of the operator's staff. No variable turns it off.
MFA_ADAPTER = "accounts.sign_in.SealedSecrets"
MFA_TOTP_ISSUER = "WESM Claims demo" if DEMO else "WESM Claims"
MFA_TOTP_TOLERANCE = 1  # A phone's clock may be half a minute out.
SECRET_KEY_FALLBACKS = [key] if (key := _real_site_only("WESM_PREVIOUS_SECRET_KEY")) else []

# Uploads

CLAMD_ADDRESS = _real_site_only("WESM_CLAMD_ADDRESS")
if CLAMD_ADDRESS and not re.fullmatch(r"/.+|([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?", CLAMD_ADDRESS):
    raise CannotStart("WESM_CLAMD_ADDRESS must be HOST:PORT, or the whole path of clamd's socket.")

# Single sign-on

SOCIALACCOUNT_ADAPTER = "accounts.single_sign_on.ExistingUsersOnly"
OIDC_ISSUER = _real_site_only("WESM_OIDC_ISSUER")
OIDC_CLIENT_ID = _real_site_only("WESM_OIDC_CLIENT_ID")
OIDC_CLIENT_SECRET = _real_site_only("WESM_OIDC_CLIENT_SECRET")
OIDC_NAME = _real_site_only("WESM_OIDC_NAME") or "single sign-on"
if len({bool(OIDC_ISSUER), bool(OIDC_CLIENT_ID), bool(OIDC_CLIENT_SECRET)}) > 1:
    raise CannotStart("Set WESM_OIDC_ISSUER, WESM_OIDC_CLIENT_ID and WESM_OIDC_CLIENT_SECRET, or none.")
if OIDC_ISSUER and not (
    OIDC_ISSUER.startswith("https://") or urlsplit(OIDC_ISSUER).hostname in {"127.0.0.1", "localhost"}
):
    raise CannotStart("WESM_OIDC_ISSUER must be an https:// address.")

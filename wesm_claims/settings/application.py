"""Settings that are the same wherever the product runs."""

import os

import django_stubs_ext
from django.urls import reverse_lazy

from wesm_claims.settings.deployment import ASSETS_DIR, JOB_RETRY_SECONDS, STATIC_URL

# Lets source subscript Django's generic classes, as in ModelAdmin[Claim].
django_stubs_ext.monkeypatch()

INSTALLED_APPS = [
    "unfold",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "pgtrigger",
    "records",
    "accounts",
    "market",
    "claims",
    "billing",
    "procedures",
    "wesm_claims",
    "wesm_claims.inbox",
    "wesm_claims.dashboards",
    "wesm_claims.api",
]

MIDDLEWARE = [
    "records.arrival.stamp_arrival",
    "wesm_claims.runtime.proxy.find_client",
    "wesm_claims.monitoring.access_log.log_request",
    "wesm_claims.monitoring.probes.answer_probes",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "accounts.browser_policy.add_policies",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "accounts.sessions.SessionGuard",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

ROOT_URLCONF = "wesm_claims.urls"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "wesm_claims.navigation.site",
                "wesm_claims.inbox.reading.unread_count",
            ],
            "builtins": ["records.templatetags.figures"],
        },
    }
]

TIME_ZONE = "Asia/Manila"
USE_TZ = True
USE_I18N = False
FORMAT_MODULE_PATH = "wesm_claims.formats"
OPERATOR_NAME = os.environ.get("WESM_OPERATOR_NAME") or "Market Operator"
INBOX_URL = "inbox:list"  # Where each mail says that it can be turned off.

# A month of hourly price files is 744, and a large company's draft has five fields a unit.
DATA_UPLOAD_MAX_NUMBER_FILES = 2000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000
FILE_UPLOAD_HANDLERS = [
    "django.core.files.uploadhandler.MemoryFileUploadHandler",
    "records.uploads.ManyFilesUploadHandler",
    "django.core.files.uploadhandler.TemporaryFileUploadHandler",
]

CELERY_BEAT_SCHEDULE = {
    "sweep-jobs": {"task": "records.sweep_jobs", "schedule": JOB_RETRY_SECONDS / 2},
    "watch-deadlines": {"task": "claims.watch_deadlines", "schedule": 60},
    "watch-cases": {"task": "procedures.watch_cases", "schedule": 300},
    "sweep-mail": {"task": "records.sweep_mail", "schedule": JOB_RETRY_SECONDS},
    "sweep-quarantine": {"task": "records.sweep_quarantine", "schedule": 60},
    "send-reminders": {"task": "inbox.send_reminders", "schedule": 300},
    "read-for-dashboards": {"task": "dashboards.keep_fresh", "schedule": 60},
    "clear-sessions": {"task": "accounts.clear_sessions", "schedule": 3600},
}

_BLUES = "eff6fb dcebf6 bcd9ee 8dbfe0 569dcc 2f7fb6 17628f 134f74 124160 123750 0b2335"
UNFOLD = {
    "SITE_TITLE": "WESM Claims",
    "SITE_HEADER": "WESM Claims",
    "SITE_SUBHEADER": OPERATOR_NAME,
    "SITE_SYMBOL": "bolt",
    "SITE_URL": None,
    "SITE_FAVICONS": [{"rel": "icon", "href": f"{STATIC_URL}icon.svg"}],
    "THEME": "light",
    "SHOW_HISTORY": False,
    "SHOW_VIEW_ON_SITE": False,
    "STYLES": [f"{STATIC_URL}css/components.css", f"{STATIC_URL}css/office.css"],
    "COLORS": {
        "primary": {
            str(shade): f"#{colour}"
            for shade, colour in zip((50, *range(100, 1000, 100), 950), _BLUES.split(), strict=True)
        }
    },
    "DASHBOARD_CALLBACK": "wesm_claims.views.desk",
    "ENVIRONMENT": "wesm_claims.navigation.environment",
    "ACCOUNT": {
        "navigation": [
            {"title": "Change password", "link": reverse_lazy("account_change_password")},
            {"title": "Two-factor sign-in", "link": reverse_lazy("mfa_index")},
            {"title": "API tokens", "link": reverse_lazy("tokens:own")},
        ]
    },
    "SIDEBAR": {"navigation": "wesm_claims.navigation.sidebar"},
}

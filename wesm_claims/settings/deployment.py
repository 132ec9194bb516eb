"""Settings that depend on where the product runs. Reading them starts nothing and writes nothing."""

import os
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import dj_database_url

import wesm_claims.celery
from wesm_claims.runtime import data_folder
from wesm_claims.runtime.errors import CannotStart
from wesm_claims.runtime.postgres import EmbeddedPostgres

DEBUG = False
DEMO = data_folder.is_demo()
DATA_DIR = data_folder.location()

_package = Path(wesm_claims.__file__).resolve().parent
ASSETS_DIR = _package / "assets" if (_package / "assets").is_dir() else _package.parent


def _real_site(name: str, default: str = "") -> str:
    """A variable that the demo ignores, so that it can never touch the real site's services."""
    return default if DEMO else os.environ.get(name) or default


# The command line generates the kept key before it loads these settings.
SECRET_KEY = _real_site("WESM_SECRET_KEY") or data_folder.read_secret("secret-key")

# Address

SITE_URL = (
    os.environ.get("WESM_SITE_URL") or f"http://127.0.0.1:{os.environ.get('WESM_PORT') or 8000}"
).rstrip("/")
_site = urlsplit(SITE_URL)
if _site.scheme not in {"http", "https"} or not _site.hostname:
    raise CannotStart("WESM_SITE_URL must be a whole address, such as https://claims.example.org")
_other_hosts = os.environ.get("WESM_ALLOWED_HOSTS", "").replace(",", " ").split()
ALLOWED_HOSTS = [_site.hostname, "127.0.0.1", "localhost", *_other_hosts]
CSRF_TRUSTED_ORIGINS = [f"{_site.scheme}://{_site.netloc}"]

# Browsers share cookies between ports, so a demo beside the real site needs its own names.
_cookie_prefix = "wesm_demo" if DEMO else "wesm"
SESSION_COOKIE_NAME = f"{_cookie_prefix}_session"
CSRF_COOKIE_NAME = f"{_cookie_prefix}_csrf"
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _site.scheme == "https"

# Database


def _parse_database_url(url: str) -> dj_database_url.DBConfig:
    with suppress(ValueError):
        if url.startswith(("postgres://", "postgresql://")):
            return dj_database_url.parse(url)
    raise CannotStart("DATABASE_URL must read postgresql://user:password@host/name, with symbols %-encoded.")


_database_url = _real_site("DATABASE_URL")
EMBEDDED_DATABASE = not _database_url
_database = (
    _parse_database_url(_database_url) if _database_url else EmbeddedPostgres(DATA_DIR).django_settings()
)
DATABASES = {"default": {**_database, "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}

# Files

MEDIA_ROOT = DATA_DIR / "files"  # No URL leads here: views send a file after checking who asks.
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS_DIR / "static"]
WHITENOISE_USE_FINDERS = True  # Served from where they are installed, with no collectstatic step.

# Background work

_broker_url = _real_site("CELERY_BROKER_URL")
# Celery lets the variable override its plain `broker_url` setting, even in the demo, but not these two.
CELERY_BROKER_READ_URL = CELERY_BROKER_WRITE_URL = _broker_url or "folder://localhost"
CELERY_BROKER_TRANSPORT_OPTIONS = {} if _broker_url else {"folder": str(DATA_DIR / "broker")}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_TASK_IGNORE_RESULT = True  # A job's outcome is in its row.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")

# Mail

DEFAULT_FROM_EMAIL = SERVER_EMAIL = os.environ.get("WESM_EMAIL_FROM") or f"claims@{_site.hostname}"
EMAIL_HOST = _real_site("WESM_SMTP_HOST")
EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if EMAIL_HOST else 'filebased'}.EmailBackend"
EMAIL_FILE_PATH = DATA_DIR / "mail"
EMAIL_HOST_USER = _real_site("WESM_SMTP_USER")
EMAIL_HOST_PASSWORD = _real_site("WESM_SMTP_PASSWORD")
_smtp_ports = {"starttls": "587", "tls": "465", "none": "25"}
_smtp_security = _real_site("WESM_SMTP_SECURITY", "starttls")
if _smtp_security not in _smtp_ports:
    raise CannotStart("WESM_SMTP_SECURITY must be starttls, tls or none.")
EMAIL_PORT = int(_real_site("WESM_SMTP_PORT", _smtp_ports[_smtp_security]))
EMAIL_USE_TLS = _smtp_security == "starttls"
EMAIL_USE_SSL = _smtp_security == "tls"
EMAIL_TIMEOUT = 30

# Logging

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": (os.environ.get("WESM_LOG_LEVEL") or "WARNING").upper()},
    "loggers": {
        # Django's own handlers are silent with DEBUG off, so its records go to the root's instead.
        "django": {"handlers": [], "level": "NOTSET"},
        "django.request": {"level": "ERROR"},  # A 404 is not news.
    },
}

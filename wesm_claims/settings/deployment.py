"""Settings that depend on where the product runs. Reading them starts nothing and writes nothing."""

from contextlib import suppress
from importlib.metadata import distribution
from pathlib import Path
from urllib.parse import urlsplit

import dj_database_url
from kombu.transport import TRANSPORT_ALIASES

import wesm_claims.celery
from wesm_claims.runtime import data_folder, environment, logs
from wesm_claims.runtime.errors import CannotStart
from wesm_claims.runtime.postgres import EmbeddedPostgres

DEBUG = False
DEMO = data_folder.is_demo()
DATA_DIR = data_folder.location()

_package = Path(wesm_claims.__file__).resolve().parent
ASSETS_DIR = _package / "assets" if (_package / "assets").is_dir() else _package.parent

# The command line generates the kept key before it loads these settings.
SECRET_KEY = environment.text("WESM_SECRET_KEY") or data_folder.read_secret("secret-key")

# Address

SITE_URL = environment.web_address("WESM_SITE_URL", f"http://127.0.0.1:{environment.port('WESM_PORT', 8000)}")
_site = urlsplit(SITE_URL)
_other_hosts = (
    environment.matching("WESM_ALLOWED_HOSTS", r"[\w.*:\[\],\s-]+", "host names, separated by commas")
    .replace(",", " ")
    .split()
)
ALLOWED_HOSTS = [_site.hostname, "127.0.0.1", "localhost", *_other_hosts]
CSRF_TRUSTED_ORIGINS = [f"{_site.scheme}://{_site.netloc}"]

# Browsers share cookies between ports, so a demo beside the real site needs its own names.
_cookie_prefix = "wesm_demo" if DEMO else "wesm"
SESSION_COOKIE_NAME = f"{_cookie_prefix}_session"
CSRF_COOKIE_NAME = f"{_cookie_prefix}_csrf"

_is_https = _site.scheme == "https"
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _is_https
SECURE_SSL_HOST = _site.netloc
_YEAR = 365 * 24 * 60 * 60
_hsts_seconds = environment.whole_number("WESM_HSTS_SECONDS", _YEAR, least=0, most=2 * _YEAR)
SECURE_HSTS_SECONDS = _hsts_seconds if _is_https else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = True
# Joining the browsers' preload list binds a whole domain for years. That is for its owner to choose.
SILENCED_SYSTEM_CHECKS = ["security.W021"]

PROXY_COUNT = environment.whole_number("WESM_PROXY_COUNT", 0, least=0, most=9)
# We never speak TLS ourselves, so an https address means that there is a proxy.
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _is_https or PROXY_COUNT else None

# Database


def _parse_database_url(url: str) -> dj_database_url.DBConfig:
    with suppress(ValueError):
        if url.startswith(("postgres://", "postgresql://")):
            database = dj_database_url.parse(url)
            # Without these, a server that vanished would hold a request or a worker for many minutes.
            patience = {"connect_timeout": 5, "keepalives_idle": 30, "keepalives_interval": 10}
            database["OPTIONS"] = patience | {"keepalives_count": 3} | (database.get("OPTIONS") or {})
            return database
    raise CannotStart("DATABASE_URL must read postgresql://user:password@host/name, with symbols %-encoded.")


_database_url = environment.text("DATABASE_URL")
EMBEDDED_DATABASE = not _database_url
_database = (
    _parse_database_url(_database_url) if _database_url else EmbeddedPostgres(DATA_DIR).django_settings()
)
DATABASES = {"default": {**_database, "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}

# Files

MEDIA_ROOT = DATA_DIR / "files"  # No URL leads here: views send a file after checking who asks.
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700
FILE_CACHE_DIR = DATA_DIR / "cache"
FILE_CACHE_BYTES = environment.whole_number("WESM_CACHE_MB", 1024, least=0, most=10**7) << 20

S3_BUCKET = environment.matching("WESM_S3_BUCKET", r"[\w.-]{3,255}", "only a bucket's name, such as claims")
_bucket_options = {
    "endpoint_url": environment.web_address("WESM_S3_ENDPOINT_URL"),
    "region_name": environment.matching(
        "WESM_S3_REGION", r"(?a)[^\W_]+(-[^\W_]+)*", "a region, such as ap-southeast-1"
    ),
    "location": environment.matching(
        "WESM_S3_PREFIX", r"/?(\w[\w.-]*/)*(\w[\w.-]*)?", "a folder in the bucket, such as claims/live"
    ).strip("/"),
}
_bucket_options = {name: value for name, value in _bucket_options.items() if value}
if _bucket_options and not S3_BUCKET:
    raise CannotStart(
        "WESM_S3_BUCKET must be set with the other WESM_S3 variables, or files would stay here."
    )
if S3_BUCKET and bool(environment.text("AWS_ACCESS_KEY_ID")) != bool(
    environment.text("AWS_SECRET_ACCESS_KEY")
):
    raise CannotStart("AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY must be set together.")
STORAGES = {
    "default": (
        {"BACKEND": "records.bucket.Bucket", "OPTIONS": {"bucket_name": S3_BUCKET, **_bucket_options}}
        if S3_BUCKET
        else {"BACKEND": "django.core.files.storage.FileSystemStorage"}
    ),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
STATIC_URL = "/static/"
# Ninja ships Swagger UI. As an installed app, it would make every process import pydantic.
STATICFILES_DIRS = [
    ASSETS_DIR / "static",
    Path(str(distribution("django-ninja").locate_file("ninja/static"))),
]
WHITENOISE_USE_FINDERS = True  # Served from where they are installed, with no collectstatic step.

# Background work


def _is_broker(url: str) -> bool:
    with suppress(ValueError):
        parts = urlsplit(url)
        return "://" in url and parts.scheme.partition("+")[0] in TRANSPORT_ALIASES and parts.port != 0
    return False


JOB_RETRY_SECONDS = environment.seconds("WESM_JOB_RETRY_SECONDS", 60, least=0.1, most=3600)
_broker_url = environment.text("CELERY_BROKER_URL")
if _broker_url and not all(map(_is_broker, _broker_url.split(";"))):
    raise CannotStart("CELERY_BROKER_URL must read redis://host/0 or amqp://host, with symbols %-encoded.")
# Celery lets the variable override its plain `broker_url` setting, even in the demo, but not these two.
CELERY_BROKER_READ_URL = CELERY_BROKER_WRITE_URL = _broker_url or "folder://localhost"
CELERY_BROKER_TRANSPORT_OPTIONS = (
    # A worker that fails to acknowledge a message to Redis never asks for another, so none does.
    {"socket_keepalive": True, "socket_connect_timeout": 5, "socket_timeout": 30, "ack_emulation": False}
    if _broker_url
    else {"folder": str(DATA_DIR / "broker")}
)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = CELERY_BROKER_CHANNEL_ERROR_RETRY = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None  # A worker outwaits any outage.
CELERY_BROKER_HEARTBEAT = 0  # A worker busy with a long job could send none, and RabbitMQ would drop it.
CELERY_TASK_IGNORE_RESULT = True  # A job's outcome is in its row.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BEAT_SCHEDULER = "wesm_claims.runtime.scheduler:SharedScheduler"

# Mail

DEFAULT_FROM_EMAIL = SERVER_EMAIL = environment.matching(
    "WESM_EMAIL_FROM",
    r"[^\s@<>]+@[^\s@<>]+|[^\r\n<>]*<[^\s@<>]+@[^\s@<>]+>",
    "an address, such as claims@example.org",
    f"claims@{_site.hostname}",
)
EMAIL_HOST = environment.matching(
    "WESM_SMTP_HOST", r"[\w.-]+|[\da-fA-F]*(:[\da-fA-F]*){2,}", "only a host's name, with no port"
)
EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if EMAIL_HOST else 'filebased'}.EmailBackend"
EMAIL_FILE_PATH = DATA_DIR / "mail"
EMAIL_HOST_USER = environment.text("WESM_SMTP_USER")
EMAIL_HOST_PASSWORD = environment.text("WESM_SMTP_PASSWORD")
_smtp_ports = {"starttls": 587, "tls": 465, "none": 25}
_smtp_security = environment.choice("WESM_SMTP_SECURITY", _smtp_ports, "starttls")
EMAIL_PORT = environment.port("WESM_SMTP_PORT", _smtp_ports[_smtp_security])
EMAIL_USE_TLS = _smtp_security == "starttls"
EMAIL_USE_SSL = _smtp_security == "tls"
EMAIL_TIMEOUT = 30

# Monitoring

LOGGING = logs.configuration()
METRICS_TOKEN = environment.matching(
    "WESM_METRICS_TOKEN", r"[!-~]{16,}", "16 or more characters, with no space"
)

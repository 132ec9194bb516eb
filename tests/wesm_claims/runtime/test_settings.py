import json
import re
import secrets
import subprocess
import sys

import pytest

from wesm_claims.runtime.errors import CannotStart

REAL_SERVICES = {
    "DATABASE_URL": "postgresql://claims@127.0.0.1/real",
    "CELERY_BROKER_URL": "redis://127.0.0.1/3",
    "WESM_SMTP_HOST": "127.0.0.1",
    "WESM_SECRET_KEY": "the real key",
    "WESM_S3_BUCKET": "real",
    "WESM_S3_ENDPOINT_URL": "http://127.0.0.1:9",
}
PRINT_SETTINGS = """
import json
from wesm_claims import settings
from wesm_claims.celery import app
found = {name: value for name, value in vars(settings).items() if name.isupper() and name != "UNFOLD"}
found["broker"] = app.connection_for_write().as_uri()
print(json.dumps(found, default=str, skipkeys=True))
"""


@pytest.fixture
def settings_with(installation):
    def read(**environment):
        command = [sys.executable, "-c", PRINT_SETTINGS]
        return json.loads(subprocess.check_output(command, env=installation.environment | environment))

    return read


def test_reading_the_settings_writes_nothing(settings_with, installation):
    assert settings_with()["DEBUG"] is False
    assert not installation.data.exists()


def test_the_environment_replaces_the_embedded_services(settings_with):
    found = settings_with(**REAL_SERVICES)

    assert found["DATABASES"]["default"]["NAME"] == "real"
    assert re.fullmatch(r"redis://.*127.0.0.1:6379/3", found["broker"])
    assert found["STORAGES"]["default"]["OPTIONS"]["bucket_name"] == "real"
    assert "smtp" in found["EMAIL_BACKEND"]
    assert found["SECRET_KEY"] == "the real key"


def test_the_demo_shares_nothing_with_the_real_site(settings_with):
    real, demo = settings_with(**REAL_SERVICES), settings_with(**REAL_SERVICES, WESM_DEMO="1")

    assert demo["EMBEDDED_DATABASE"]
    assert demo["broker"].startswith("folder://")
    for name in ("DATABASES", "MEDIA_ROOT", "STORAGES", "EMAIL_BACKEND", "SECRET_KEY", "SESSION_COOKIE_NAME"):
        assert demo[name] != real[name]


def test_only_an_https_address_secures_the_cookies_and_redirects(read_deployment):
    plain, found = read_deployment(), read_deployment(WESM_SITE_URL="https://claims.example.org/")

    assert "claims.example.org" in found["ALLOWED_HOSTS"]
    assert found["CSRF_TRUSTED_ORIGINS"] == ["https://claims.example.org"]
    for name in (
        "SESSION_COOKIE_SECURE",
        "SECURE_SSL_REDIRECT",
        "SECURE_HSTS_SECONDS",
        "SECURE_PROXY_SSL_HEADER",
    ):
        assert found[name]
        assert not plain[name]


def test_djangos_deployment_check_is_clean_but_for_the_preload_list(installation, read_deployment):
    production = {"WESM_SITE_URL": "https://claims.example.org", "WESM_SECRET_KEY": secrets.token_hex(32)}
    done = installation.run("check", "--deploy", "--fail-level=WARNING", **REAL_SERVICES | production)

    assert (done.returncode, done.stderr) == (0, "")
    assert "no issues (1 silenced)" in done.stdout
    assert read_deployment()["SILENCED_SYSTEM_CHECKS"] == ["security.W021"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "sqlite:///claims.db"),
        ("DATABASE_URL", "postgresql://claims:pass/word@127.0.0.1/real"),
        ("CELERY_BROKER_URL", "reddis://127.0.0.1"),
        ("CELERY_BROKER_URL", "redis://:pass/word@127.0.0.1"),
        ("WESM_SITE_URL", "claims.example.org"),
        ("WESM_SITE_URL", "https://claims.example.org:port"),
        ("WESM_SITE_URL", "https://[broken"),
        ("WESM_ALLOWED_HOSTS", "https://other.example.org"),
        ("WESM_PORT", "eighty"),
        ("WESM_PROXY_COUNT", "-1"),
        ("WESM_HSTS_SECONDS", "1y"),
        ("WESM_CACHE_MB", "2G"),
        ("WESM_S3_BUCKET", "s3://claims"),
        ("WESM_S3_ENDPOINT_URL", "127.0.0.1:9000"),
        ("WESM_S3_REGION", "Asia Pacific"),
        ("WESM_S3_PREFIX", "../other"),
        ("WESM_S3_PREFIX", "without-a-bucket"),
        ("WESM_JOB_RETRY_SECONDS", "nan"),
        ("WESM_SMTP_HOST", "mail.example.org:587"),
        ("WESM_SMTP_PORT", "70000"),
        ("WESM_SMTP_SECURITY", "yes"),
        ("WESM_EMAIL_FROM", "a@example.org\nBcc: b@example.org"),
        ("WESM_LOG_FORMAT", "xml"),
        ("WESM_LOG_LEVEL", "loud"),
        ("WESM_METRICS_TOKEN", "short"),
    ],
)
def test_a_mistaken_setting_is_named_in_one_line_that_does_not_repeat_it(read_deployment, name, value):
    with pytest.raises(CannotStart) as raised:
        read_deployment(**{name: value})

    [line] = str(raised.value).splitlines()
    assert name.removesuffix("_PREFIX") in line
    assert value not in line


@pytest.mark.parametrize(
    ("command", "name", "environment"),
    [
        ("check", "WESM_SMTP_PORT", {"WESM_SMTP_PORT": "smtp"}),
        ("worker", "WESM_SECRET_KEY", {"DATABASE_URL": "postgresql://claims@127.0.0.1:9/real"}),
    ],
)
def test_a_command_refuses_a_mistake_or_a_mixture_in_one_line(installation, command, name, environment):
    done = installation.run(command, **environment)

    assert done.returncode == 1
    [line] = done.stderr.splitlines()
    assert name in line

import json
import re
import subprocess
import sys

import pytest

REAL_SERVICES = {
    "DATABASE_URL": "postgresql://claims@127.0.0.1/real",
    "CELERY_BROKER_URL": "redis://127.0.0.1/3",
    "WESM_SMTP_HOST": "127.0.0.1",
    "WESM_SECRET_KEY": "the real key",
}
PRINT_SETTINGS = """
import json
from wesm_claims import settings
from wesm_claims.celery import app
found = {name: value for name, value in vars(settings).items() if name.isupper()}
found["broker"] = app.connection_for_write().as_uri()
print(json.dumps(found, default=repr, skipkeys=True))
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
    assert "smtp" in found["EMAIL_BACKEND"]
    assert found["SECRET_KEY"] == "the real key"


def test_the_demo_shares_nothing_with_the_real_site(settings_with):
    real, demo = settings_with(**REAL_SERVICES), settings_with(**REAL_SERVICES, WESM_DEMO="1")

    assert demo["EMBEDDED_DATABASE"]
    assert demo["broker"].startswith("folder://")
    for name in ("DATABASES", "MEDIA_ROOT", "EMAIL_BACKEND", "SECRET_KEY", "SESSION_COOKIE_NAME"):
        assert demo[name] != real[name]


def test_an_https_address_is_trusted_and_secures_the_cookies(settings_with):
    found = settings_with(WESM_SITE_URL="https://claims.example.org/")

    assert "claims.example.org" in found["ALLOWED_HOSTS"]
    assert found["CSRF_TRUSTED_ORIGINS"] == ["https://claims.example.org"]
    assert found["SESSION_COOKIE_SECURE"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "sqlite:///claims.db"),
        ("DATABASE_URL", "postgresql://claims:pass/word@127.0.0.1/real"),
        ("WESM_SITE_URL", "claims.example.org"),
        ("WESM_SMTP_SECURITY", "yes"),
    ],
)
def test_a_mistaken_setting_is_named_in_one_line(installation, name, value):
    done = installation.run("check", **{name: value})

    assert done.returncode == 1
    [line] = done.stderr.splitlines()
    assert name in line

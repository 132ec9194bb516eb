"""Gives each test process its own data folder and, once a test needs one, its own PostgreSQL."""

import gc
import os
import shutil
import tempfile
from pathlib import Path

import django
import hypothesis
import pytest
from django.conf import settings
from django.db import connections

from tests.clusters import copy_migrated_cluster, is_site_setting
from wesm_claims.runtime.postgres import EmbeddedPostgres

# A developer's shell may point at a real site. Commands that tests start inherit this environment too.
for name in list(filter(is_site_setting, os.environ)):
    del os.environ[name]
THROW_AWAY_FOLDER = tempfile.mkdtemp(prefix="wesm-test-")
os.environ |= {"WESM_DATA_DIR": THROW_AWAY_FOLDER, "DJANGO_SETTINGS_MODULE": "wesm_claims.settings"}

settings.SECRET_KEY = "known to all, and for tests only"
settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
settings.CELERY_BROKER_READ_URL = settings.CELERY_BROKER_WRITE_URL = "memory://"  # No job runs by itself.
settings.REQUIRE_TWO_FACTOR, settings.IDLE_MINUTES = False, 0  # Their own tests turn these on.
settings.WHITENOISE_AUTOREFRESH = True  # Or each test's client would list every static file.
gc.set_threshold(50_000, 20, 100)  # A tenth of the time would go on looking for cycles.
django.setup()
# A parallel worker that inherited this would load its settings before it had a folder of its own.
del os.environ["DJANGO_SETTINGS_MODULE"]

pytest_plugins = ["tests.fixtures"]

hypothesis.settings.register_profile("quick", derandomize=True, max_examples=50, deadline=None)
hypothesis.settings.load_profile("quick")


SLOWEST_FIRST = (
    "services/",
    "access/",
    "runtime/test_serve",
    "backup",
    "test_demo",
    "random_hist",
    "browser/",
)


def pytest_collection_modifyitems(items):
    """So that no process is left alone with a long file at the end."""

    def place(item):
        path = item.nodeid.partition("::")[0]
        return next((n for n, part in enumerate(SLOWEST_FIRST) if part in path), len(SLOWEST_FIRST))

    items.sort(key=place)


def pytest_sessionfinish(session):
    """CI has everything that a test can ask for, so a skip there hides a test that never runs."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter and reporter.stats.get("skipped") and not session.exitstatus:
        reporter.write_line("\nA skipped test fails the run in CI.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_unconfigure():
    shutil.rmtree(THROW_AWAY_FOLDER, ignore_errors=True)


@pytest.fixture(scope="session")
def django_db_setup(django_test_environment):
    """The whole server is thrown away, so the tests use its own database and make no other."""
    copy_migrated_cluster(settings.DATA_DIR)
    with EmbeddedPostgres(settings.DATA_DIR, durable=False).running():
        yield
        connections.close_all()


@pytest.fixture(scope="session")
def shared_dir():
    """The market operator's published files and the acceptance cases, which the repository may not carry."""
    if not (folder := os.environ.get("WESM_SHARED_DIR")):
        pytest.skip("WESM_SHARED_DIR does not name a folder with the real market files and acceptance cases")
    return Path(folder).resolve()

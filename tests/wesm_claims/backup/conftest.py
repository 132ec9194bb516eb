import shutil

import pytest

from tests.wesm_claims.backup.archives import FIRST_RELEASE
from tests.wesm_claims.backup.sites import OWNER, Site, as_superuser, run, sql


@pytest.fixture(scope="module")
def upgraded(django_db_setup, django_db_blocker, tmp_path_factory):
    """The first release's archive, restored into a new database. It is the only full migration here."""
    folder = tmp_path_factory.mktemp("upgraded")
    (folder / "first.tar").write_bytes(FIRST_RELEASE)
    as_superuser(f"CREATE ROLE {OWNER} LOGIN")
    site = Site(folder)
    try:
        with django_db_blocker.unblock(), site.in_use():
            site.output = run("restore", folder / "first.tar")
        yield site
    finally:
        site.drop()
        as_superuser(f"DROP ROLE {OWNER}")


@pytest.fixture
def source(upgraded, django_db_blocker, tmp_path):
    site = Site(tmp_path / "source", template=upgraded.name)
    shutil.copytree(upgraded.files, site.files)
    with django_db_blocker.unblock():
        yield site
    site.drop()


@pytest.fixture
def target(upgraded, django_db_blocker, tmp_path):
    """Migrated and unused, as a site is that was only started."""
    site = Site(tmp_path / "target", template=upgraded.name)
    with django_db_blocker.unblock():
        with site.in_use():
            tables = sql(
                "SELECT tablename FROM pg_tables WHERE schemaname = 'public'"
                " AND tablename NOT IN ('django_migrations', 'django_content_type', 'auth_permission')"
            )
            sql(f"TRUNCATE {', '.join(name for (name,) in tables)} RESTART IDENTITY")
        yield site
    site.drop()

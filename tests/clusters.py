"""An empty, migrated PostgreSQL cluster that is made once and copied, because migrating is slow.

`python -m tests.clusters` makes it ahead of the tests.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from wesm_claims.runtime import data_folder
from wesm_claims.runtime.locks import locked
from wesm_claims.runtime.postgres import EmbeddedPostgres

CHECKOUT = Path(__file__).parents[1]
KEPT = CHECKOUT / ".pytest_cache" / "clusters"
SOURCES = ("constraints.txt", "*/migrations/0*.py", "wesm_claims/*/migrations/0*.py")


def copy_migrated_cluster(site_folder):
    """Gives a site that has never started the database that its first start would make."""
    data_folder.make_private(site_folder)
    with locked(data_folder.make_private(KEPT) / "lock"):
        shutil.copytree(_migrated() / "postgres", site_folder / "postgres")


def _migrated():
    paths = [path for pattern in SOURCES for path in CHECKOUT.glob(pattern)]
    wanted = {hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}
    site, record = KEPT / "site", KEPT / "made-from"
    applied = set(record.read_text().split()) if record.exists() else None
    if applied != wanted:
        record.unlink(missing_ok=True)
        if applied is None or not applied < wanted:  # Migrations that were only added can be run on top.
            shutil.rmtree(site, ignore_errors=True)
        environment = {name: os.environ[name] for name in os.environ if not is_site_setting(name)}
        with EmbeddedPostgres(site, durable=False).running():
            command = [sys.executable, "-m", "wesm_claims", "migrate", "--skip-checks", "--verbosity=0"]
            subprocess.run(command, env=environment | {"WESM_DATA_DIR": str(KEPT)}, check=True)
        record.write_text("\n".join(wanted))
    return site


def is_site_setting(name):
    return name.startswith(("WESM_", "CELERY_", "DATABASE_URL")) and name != "WESM_SHARED_DIR"


if __name__ == "__main__":
    with locked(data_folder.make_private(KEPT) / "lock"):
        _migrated()

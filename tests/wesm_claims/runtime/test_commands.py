import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from tests.clusters import copy_migrated_cluster
from wesm_claims.runtime.postgres import EmbeddedPostgres

COUNT_SESSIONS = "from django.contrib.sessions.models import Session; print(Session.objects.count())"


def test_help_lists_the_products_commands_briefly_and_sets_nothing_up(installation):
    listing = installation.run("--help").stdout

    assert listing.index("demo") < listing.index("serve") < listing.index("assess")
    assert "makemigrations" not in listing
    assert not installation.data.exists()


def test_the_command_line_loads_no_django_until_a_command_needs_it():
    code = "import sys, wesm_claims.cli, wesm_claims.calculators; print('django' in sys.modules)"

    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_a_mistyped_command_starts_no_database(installation):
    done = installation.run("migrat")

    assert "Unknown command" in done.stderr
    assert not (installation.data / "site/postgres").exists()


def test_first_commands_run_together_set_up_one_site_and_leave_no_process(installation):
    code = f"{COUNT_SESSIONS}; from django.conf import settings; print(settings.SECRET_KEY)"

    with ThreadPoolExecutor() as pool:
        printed = set(pool.map(installation.shell, [code] * 3))

    key = installation.data / "site/secret-key"
    assert printed == {f"0\n{key.read_text().strip()}"}
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    assert installation.processes() == []


def test_database_url_replaces_the_embedded_server(installation, tmp_path):
    external = EmbeddedPostgres(tmp_path / "external", durable=False)
    url = f"postgresql://wesm_claims@{str(external.socket_folder).replace('/', '%2F')}/wesm_claims"

    copy_migrated_cluster(external.folder)
    with external.running():
        assert installation.shell(COUNT_SESSIONS, DATABASE_URL=url) == "0"
    [complaint] = installation.run("migrate", DATABASE_URL=url).stderr.splitlines()

    assert "check DATABASE_URL" in complaint
    assert not (installation.data / "site/postgres").exists()

import signal
import socket
import subprocess
import sys
from contextlib import closing

import pytest
from django.contrib.auth.hashers import PBKDF2PasswordHasher

from tests import small_market
from tests.wesm_claims.runtime.installation import Installation, free_port, wait_for

ADMINISTRATOR = ["createsuperuser", "--no-input", "--username=admin", "--email=admin@example.org"]

ASK_FOR_JOBS = """
from django.db import transaction
from django.utils import timezone
from records import jobs, models, notices
notice = models.Notice.objects.create(number="N-1", subject_id=1, issued_at=timezone.now(), html="<p>₱1</p>")
with transaction.atomic():
    jobs.enqueue(notices.RENDER_JOB, notice_id=notice.pk)
    jobs.enqueue("no.such.kind")
    # No sweep comes to the rescue, and the failure is not repeated.
    models.Job.objects.update(resend_at="9000-01-01 00:00Z", attempts=jobs.MOST_ATTEMPTS - 1)
"""

IMPORT_THREE_FILES = """
from django.core.files.base import ContentFile
from django.utils import timezone
from market.operations.importing import request_import
for day in (1, 2, 3):
    text = f"{HEADER}\\n2026-05-0{day} 10:05,LUZON,AGOS_G1,OK,4000,60\\n"
    request_import(uploads=[ContentFile(text.encode(), "prices.csv")], by=None, at=timezone.now())
"""

START_A_SERVICE = """
import pathlib, time
from wesm_claims.runtime.services import Service
idle = ["timeit", "open('started', 'w'); import time; time.sleep(600)"]
Service("idler", idle, pathlib.Path("data")).start()
time.sleep(600)
"""


def one_line_refusal(done):
    assert done.returncode == 1
    [line] = done.stderr.splitlines()
    return line


def running(site, word):
    return {process for process in site.processes() if word in process.cmdline()}


class TestARunningSite:
    @pytest.fixture(scope="class")
    @staticmethod
    def site(tmp_path_factory):
        site = Installation(tmp_path_factory.mktemp("site"))
        try:
            site.skip_first_migration()
            site.start()
            yield site
        finally:
            site.clean_up()

    def test_it_is_healthy_and_says_where_it_is_and_how_to_sign_in(self, site):
        assert site.get("/healthz") == (200, "ok\n")
        assert f"http://127.0.0.1:{site.port}/" in site.output
        assert "wesm-claims createsuperuser" in site.output

    def test_it_listens_on_loopback_only(self, site):
        connections = [each for process in site.processes() for each in process.net_connections()]

        assert {each.laddr for each in connections if each.status == "LISTEN"} == {("127.0.0.1", site.port)}

    def test_static_files_are_served_without_being_collected(self, site):
        assert site.get("/static/admin/js/core.js")[0] == 200

    def test_a_missing_page_shows_no_debugging_detail(self, site):
        status, page = site.get("/no-such-page/")

        assert status == 404
        assert "URLconf" not in page

    def test_a_worker_runs_a_job_that_another_process_asked_for_and_a_failure_reaches_the_console(self, site):
        site.shell(ASK_FOR_JOBS)

        assert wait_for(lambda: "KeyError: 'no.such.kind'" in site.output)
        assert wait_for(
            lambda: site.rows("SELECT FROM records_job WHERE kind = 'notice.render' AND state = 'done'")
        )

    def test_a_second_instance_is_told_where_the_first_is(self, site):
        refusal = one_line_refusal(site.run("serve", f"--port={free_port()}"))

        assert f"process {site.server.pid}, port {site.port}" in refusal
        assert site.get("/healthz")[0] == 200

    def test_a_killed_worker_is_replaced(self, site):
        victim = running(site, "worker").pop()

        victim.kill()

        assert wait_for(lambda: len(running(site, "worker") - {victim}) == 2)
        assert running(site, "beat")

    def test_after_kill_9_of_every_process_it_starts_again_finishes_its_work_and_stops_cleanly(self, site):
        """It comes last, because it ends the site."""
        assert site.run(*ADMINISTRATOR).returncode == 0
        assert site.get("/healthz")[0] == 200
        site.environment["WESM_JOB_RETRY_SECONDS"] = "1"
        imports = "SELECT state FROM market_dataimport"
        with closing(site.connect()) as holder:
            holder.execute("BEGIN; LOCK market_partition IN SHARE MODE")
            site.shell(f"HEADER = {small_market.HEADERS['prices']!r}{IMPORT_THREE_FILES}")
            # Each worker is in the middle of committing one, and the third is still a message.
            wait_for(lambda: len(holder.execute("SELECT FROM pg_locks WHERE NOT granted").fetchall()) == 2)
            assert site.rows(imports) == [("waiting",)] * 3
            site.kill_everything()

        site.start()

        assert "automatic recovery in progress" in (site.data / "site/postgres.log").read_text()
        assert "createsuperuser" not in site.output
        wait_for(lambda: site.rows(imports) == [("imported",)] * 3)
        attempts = site.rows("SELECT attempts FROM records_job WHERE kind = 'data.import' ORDER BY 1")
        assert attempts == [(1,), (2,), (2,)]
        assert site.rows("SELECT count(*), count(DISTINCT day) FROM market_partition") == [(3, 3)]
        verified = site.run("verify")
        assert verified.returncode == 0, verified.stdout

        assert site.stop(signal.SIGINT) == 0
        assert site.processes() == []
        assert "Traceback" not in site.output


def test_a_service_ends_when_only_serve_itself_is_killed(installation):
    installation.data.mkdir()
    with subprocess.Popen([sys.executable, "-c", START_A_SERVICE], cwd=installation.folder) as parent:
        try:
            wait_for((installation.data / "started").exists)
            assert installation.processes()
        finally:
            parent.kill()

    assert wait_for(lambda: not installation.processes())


def test_the_demo_runs_apart_from_the_real_site_and_prints_a_password_that_works(installation):
    installation.environment["DATABASE_URL"] = f"postgresql://claims@127.0.0.1:{free_port()}/real"
    # With its companies there, the demo counts as filled. The fill is slow, and has tests of its own.
    installation.skip_first_migration("demo")
    installation.shell("from wesm_claims.demo import logins; logins.register_everyone()", WESM_DEMO="1")

    installation.start("demo")

    assert "fictional" in installation.output
    assert "generator2" in installation.output
    password = (installation.data / "demo/demo-password").read_text().strip()
    assert f"Password for every account: {password}" in installation.output
    [(kept,)] = installation.rows("SELECT password FROM accounts_user WHERE username = 'reviewer'", "demo")
    assert PBKDF2PasswordHasher().verify(password, kept)
    assert not (installation.data / "site").exists()

    assert installation.stop(signal.SIGTERM) == 0
    assert installation.processes() == []


def test_a_taken_port_gets_a_one_line_remedy(installation):
    with socket.create_server(("127.0.0.1", installation.port)):
        refusal = one_line_refusal(installation.run("serve", f"--port={installation.port}"))

    assert f"Port {installation.port} is taken" in refusal
    assert "--port" in refusal


def test_a_missing_pango_gets_a_one_line_remedy(installation, tmp_path):
    (tmp_path / "weasyprint.py").write_text("raise OSError(\"cannot load library 'libpango-1.0-0'\")")

    done = installation.run("demo", f"--port={installation.port}", PYTHONPATH=str(tmp_path))

    assert one_line_refusal(done).startswith("Pango (for PDFs) is missing: ")

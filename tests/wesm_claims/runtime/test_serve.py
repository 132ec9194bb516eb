import signal
import socket

import pytest

from tests.wesm_claims.runtime.installation import Installation, free_port, wait_for

ADMINISTRATOR = ["createsuperuser", "--no-input", "--username=admin", "--email=admin@example.org"]

RENDER_A_NOTICE = """
import time
from django.utils import timezone
from records import jobs, models, notices
notice = models.Notice.objects.create(number="N-1", subject_id=1, issued_at=timezone.now(), html="<p>₱1</p>")
job = jobs.enqueue(notices.RENDER_JOB, notice_id=notice.pk)
for _ in range(600):
    job.refresh_from_db()
    if job.finished_at or job.error:
        break
    time.sleep(0.1)
print(job.state, job.error)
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

    def test_a_worker_runs_a_job_that_another_process_asked_for(self, site):
        assert site.shell(RENDER_A_NOTICE) == "done"

    def test_a_failing_job_reaches_the_console(self, site):
        site.shell("from records import jobs; jobs.enqueue('no.such.kind')")

        assert wait_for(lambda: "KeyError: 'no.such.kind'" in site.output)

    def test_a_second_instance_is_told_where_the_first_is(self, site):
        refusal = one_line_refusal(site.run("serve", f"--port={free_port()}"))

        assert f"process {site.server.pid}, port {site.port}" in refusal
        assert site.get("/healthz")[0] == 200

    def test_a_killed_worker_is_replaced(self, site):
        victim = running(site, "worker").pop()

        victim.kill()

        assert wait_for(lambda: len(running(site, "worker") - {victim}) == 2)
        assert running(site, "beat")


def test_the_site_stops_cleanly_keeps_its_data_and_outlives_kill_9(installation):
    installation.skip_first_migration()
    installation.start()
    assert installation.run(*ADMINISTRATOR).returncode == 0
    assert installation.get("/healthz")[0] == 200

    assert installation.stop(signal.SIGINT) == 0
    assert installation.processes() == []
    assert "Traceback" not in installation.output

    installation.start()
    assert "createsuperuser" not in installation.output

    installation.stop(signal.SIGKILL)
    installation.start()
    assert installation.get("/healthz")[0] == 200

    assert installation.stop(signal.SIGTERM) == 0
    assert installation.processes() == []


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
    sign_in = f"print(User.objects.get(username='reviewer').check_password({password!r}))"
    assert installation.shell(sign_in, WESM_DEMO="1") == "True"
    assert not (installation.data / "site").exists()


def test_a_taken_port_gets_a_one_line_remedy(installation):
    with socket.create_server(("127.0.0.1", installation.port)):
        refusal = one_line_refusal(installation.run("serve", f"--port={installation.port}"))

    assert f"Port {installation.port} is taken" in refusal
    assert "--port" in refusal


def test_a_missing_pango_gets_a_one_line_remedy(installation, tmp_path):
    (tmp_path / "weasyprint.py").write_text("raise OSError(\"cannot load library 'libpango-1.0-0'\")")

    done = installation.run("demo", f"--port={installation.port}", PYTHONPATH=str(tmp_path))

    assert one_line_refusal(done).startswith("Pango (for PDFs) is missing: ")

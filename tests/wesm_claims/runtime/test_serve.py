import signal
import socket

import pytest

from tests.wesm_claims.runtime.installation import Installation, free_port, wait_for

ADMINISTRATOR = ["createsuperuser", "--no-input", "--username=admin", "--email=admin@example.org"]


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


def test_a_taken_port_gets_a_one_line_remedy(installation):
    with socket.create_server(("127.0.0.1", installation.port)):
        refusal = one_line_refusal(installation.run("serve", f"--port={installation.port}"))

    assert f"Port {installation.port} is taken" in refusal
    assert "--port" in refusal


def test_a_missing_pango_gets_a_one_line_remedy(installation, tmp_path):
    (tmp_path / "weasyprint.py").write_text("raise OSError(\"cannot load library 'libpango-1.0-0'\")")

    done = installation.run("demo", f"--port={installation.port}", PYTHONPATH=str(tmp_path))

    assert one_line_refusal(done).startswith("Pango (for PDFs) is missing: ")

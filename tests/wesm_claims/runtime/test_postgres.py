import os
import pwd
import shutil
import stat
import subprocess
import tempfile
from contextlib import ExitStack
from importlib.metadata import distribution
from pathlib import Path

import pytest

from tests.wesm_claims.runtime.installation import processes_in, wait_for
from wesm_claims.runtime import postgres_programs
from wesm_claims.runtime.errors import CannotStart
from wesm_claims.runtime.postgres import SOCKET, EmbeddedPostgres

as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as a second user")


def ask(server, query):
    with server.connect() as connection:
        return connection.execute(query).fetchone()[0]


@pytest.fixture(scope="module")
def public_folder():
    """Open to all, so that only our own permissions keep a stranger out."""
    folder = Path(tempfile.mkdtemp(dir="/tmp"))
    folder.chmod(0o755)
    yield folder
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def server(public_folder):
    return EmbeddedPostgres(public_folder / "site", durable=False)


def test_it_is_the_pinned_version_in_utf8_and_opens_no_network_port(server):
    with server.running():
        assert ask(server, "SHOW server_version").startswith("18.")
        assert ask(server, "SELECT upper('₱ parañaque')") == "₱ PARAÑAQUE"
        assert ask(server, "SHOW listen_addresses") == ""


@as_root
def test_another_local_user_can_neither_connect_nor_read(server, public_folder):
    site_packages = Path(distribution(postgres_programs.DISTRIBUTION).locate_file(""))
    for part in (f"{postgres_programs.INSTALLATION}/bin", postgres_programs.LIBRARIES):
        shutil.copytree(site_packages / part, public_folder / part)
    psql = public_folder / postgres_programs.INSTALLATION / "bin/psql"
    connect = [psql, "-X", f"--host={server.socket_folder}", "--username=wesm_claims", "--command=SELECT 1"]
    nobody = pwd.getpwnam("nobody")
    stranger = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}

    def attempt(command, **who):
        return subprocess.run(command, cwd="/", env={}, capture_output=True, text=True, check=False, **who)

    with server.running():
        assert attempt(connect).returncode == 0
        assert "Permission denied" in attempt(connect, **stranger).stderr
        assert "Permission denied" in attempt(["/bin/ls", server.folder], **stranger).stderr


def test_a_private_home_with_a_long_awkward_path_works_and_stays_private(tmp_path):
    home = tmp_path / "Niño's files, 2026"
    home.mkdir(mode=0o700)
    server = EmbeddedPostgres(home / ("long " * 30) / "site", durable=False)
    modes = {folder: folder.stat().st_mode for folder in [home, *home.parents]}

    with server.running():
        assert ask(server, "SELECT 1") == 1
        assert stat.S_IMODE(server.socket_folder.parent.stat().st_mode) == 0o700

    assert {folder: folder.stat().st_mode for folder in modes} == modes
    assert not server.socket_folder.is_symlink()


def test_the_last_command_to_leave_stops_it_whoever_started_it(server):
    latecomer = EmbeddedPostgres(server.folder)
    with ExitStack() as later:
        with server.running():
            later.enter_context(latecomer.running())
        assert ask(latecomer, "SELECT 1") == 1

    wait_for(lambda: not processes_in(server.folder), seconds=5)
    assert latecomer.has_died()


def test_it_recovers_from_kill_9_even_if_its_process_id_is_in_use_again(server):
    with server.running():
        with server.connect() as connection:
            connection.execute("CREATE TABLE kept AS SELECT 42 AS answer")
        for process in processes_in(server.folder):
            process.suspend()
        for process in processes_in(server.folder):
            process.kill()
        wait_for(server.has_died)
        owner = server.cluster.stat().st_uid
        with subprocess.Popen(["/bin/cat"], stdin=subprocess.PIPE, user=owner) as bystander:
            for lock in (server.cluster / "postmaster.pid", server.cluster / f"{SOCKET}.lock"):
                lock.write_text(f"{bystander.pid}\n" + lock.read_text().partition("\n")[2])

            server.start()

            assert ask(server, "SELECT answer FROM kept") == 42
            assert bystander.poll() is None


def test_data_from_another_major_version_is_refused_with_a_remedy(tmp_path):
    server = EmbeddedPostgres(tmp_path)
    server.cluster.mkdir()
    (server.cluster / "PG_VERSION").write_text("16\n")

    with pytest.raises(CannotStart, match=r"PostgreSQL 16.*pg_upgrade"), server.running():
        pass


@as_root
def test_root_leaves_another_users_data_alone(tmp_path):
    shutil.chown(tmp_path, "nobody")

    with pytest.raises(CannotStart, match="belongs to another user"), EmbeddedPostgres(tmp_path).running():
        pass

    assert not list(tmp_path.iterdir())

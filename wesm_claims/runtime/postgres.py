"""An embedded PostgreSQL server that runs for as long as any command is using it.

It opens no network port. Its only door is a socket inside the private data folder.
"""

import fcntl
import hashlib
import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg

from wesm_claims.runtime import data_folder, postgres_programs
from wesm_claims.runtime.errors import CannotStart
from wesm_claims.runtime.locks import is_held, locked

DATABASE = "wesm_claims"
ROLE = "wesm_claims"
PORT = 5432  # Only names the socket file.
SOCKET = f".s.PGSQL.{PORT}"
LONGEST_SOCKET_PATH = 100
PATIENCE_SECONDS = 300  # Recovery after a crash can be slow.
INITDB_OPTIONS = (
    f"--username={ROLE}",
    "--auth-local=trust",
    "--auth-host=reject",
    "--encoding=UTF8",
    # The built-in provider knows that ñ is Ñ, and sorts alike whatever locales the machine has.
    "--locale=C",
    "--locale-provider=builtin",
    "--builtin-locale=C.UTF-8",
    "--set=listen_addresses=",
    "--set=unix_socket_directories=.",
    "--set=unix_socket_permissions=0700",
    "--set=timezone=UTC",
)


class EmbeddedPostgres:
    def __init__(self, folder: Path, *, durable: bool = True) -> None:
        self.folder = folder
        self.durable = durable
        self.cluster = folder / "postgres"
        self.log = folder / "postgres.log"
        self._control_lock = folder / "postgres-control.lock"  # Held while starting or stopping.
        self._clients_lock = folder / "postgres-clients.lock"  # Shared by the commands that use it.
        self._server_lock = folder / "postgres-server.lock"  # Inherited by each of the server's processes.
        self._child: subprocess.Popen[bytes] | None = None

    @property
    def socket_folder(self) -> Path:
        """The cluster, or a link to it where its path is too long for a socket or reads as a host list."""
        path = os.fsencode(self.cluster / SOCKET)
        if len(path) <= LONGEST_SOCKET_PATH and b"," not in path:
            return self.cluster
        links = Path(f"/tmp/wesm-claims-{os.geteuid()}")  # noqa: S108 - its owner is checked before use
        return links / hashlib.sha256(path).hexdigest()[:16]

    def django_settings(self) -> dict[str, object]:
        return {
            "ENGINE": "django.db.backends.postgresql",
            "HOST": str(self.socket_folder),
            "PORT": PORT,
            "NAME": DATABASE,
            "USER": ROLE,
        }

    def connect(self, database: str = DATABASE) -> psycopg.Connection:
        host = str(self.socket_folder)
        return psycopg.connect(host=host, port=PORT, user=ROLE, dbname=database, autocommit=True)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Use the server, starting it if need be. The last process to leave stops it."""
        data_folder.make_private(self.folder)
        try:
            with locked(self._clients_lock, fcntl.LOCK_SH):
                self.start()
                yield
        finally:
            with locked(self._control_lock):
                if not is_held(self._clients_lock):
                    self._stop()

    def start(self) -> None:
        """Return once the server answers, whether it was new, stopped, killed or already running."""
        with locked(self._control_lock):
            self._create_cluster()
            self._link_socket_folder()
            launched = False
            deadline = time.monotonic() + PATIENCE_SECONDS
            while not self._answers():
                alive = is_held(self._server_lock)
                if (launched and not alive) or time.monotonic() > deadline:
                    raise self._failure()
                if not alive:
                    self._launch()
                    launched = True
                time.sleep(0.05)
            self._create_database()

    def has_died(self) -> bool:
        with locked(self._control_lock):
            return not is_held(self._server_lock)

    def _create_cluster(self) -> None:
        if self.cluster.exists():
            found = (self.cluster / "PG_VERSION").read_text().strip()
            if found != postgres_programs.MAJOR_VERSION:
                raise CannotStart(
                    f"{self.cluster} is from PostgreSQL {found}: "
                    f"upgrade it to {postgres_programs.MAJOR_VERSION} with pg_upgrade."
                )
            return
        # Built aside and renamed, so that an interrupted first start leaves no half-made cluster.
        draft = self.folder / "postgres.new"
        options = INITDB_OPTIONS if self.durable else (*INITDB_OPTIONS, "--no-sync", "--set=fsync=off")
        with locked(self._server_lock) as lock:
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir(mode=0o700)
            with postgres_programs.launch(
                "initdb", *options, cluster=draft, log=self.log, inherit=[lock]
            ) as initdb:
                if initdb.wait():
                    raise self._failure()
        draft.rename(self.cluster)

    def _link_socket_folder(self) -> None:
        if (link := self.socket_folder) != self.cluster:
            data_folder.make_private(link.parent)
            with suppress(FileExistsError):
                link.symlink_to(self.cluster)

    def _launch(self) -> None:
        if self._child:
            self._child.wait()
        with locked(self._server_lock) as lock:
            # The lock proves these stale. PostgreSQL would trust them if their process id is in use again.
            for name in ("postmaster.pid", f"{SOCKET}.lock"):
                (self.cluster / name).unlink(missing_ok=True)
            self._child = postgres_programs.launch(
                "postgres", cluster=self.cluster, log=self.log, inherit=[lock]
            )

    def _answers(self) -> bool:
        try:
            self.connect("postgres").close()
        except psycopg.OperationalError:
            return False
        return True

    def _create_database(self) -> None:
        with self.connect("postgres") as connection:
            if not connection.execute("SELECT FROM pg_database WHERE datname = %s", [DATABASE]).rowcount:
                connection.execute(f"CREATE DATABASE {DATABASE}")

    def _stop(self) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while is_held(self._server_lock):
            if time.monotonic() > deadline:
                raise self._failure()
            # Asked each time round, because a server that is still starting has not written its id yet.
            with suppress(FileNotFoundError, IndexError, ProcessLookupError):
                os.kill(int((self.cluster / "postmaster.pid").read_bytes().split()[0]), signal.SIGINT)
            time.sleep(0.05)
        if self._child:
            self._child.wait()
        if self.socket_folder != self.cluster:
            with suppress(OSError):
                self.socket_folder.unlink()

    def _failure(self) -> CannotStart:
        return CannotStart(f"The embedded PostgreSQL does not answer: see the end of {self.log}.")

"""Drives the real command line in other processes, as a user would."""

import http.client
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, suppress

import psutil

from tests.clusters import copy_migrated_cluster
from wesm_claims.runtime.postgres import EmbeddedPostgres

COMMAND = [sys.executable, "-P", "-m", "wesm_claims"]


def wait_for(condition, seconds=180, every=0.05):
    """A long wait looks less often, because looking takes time from what it waits for."""
    start = time.monotonic()
    while not (result := condition()):
        waited = time.monotonic() - start
        assert waited < seconds, f"still waiting after {seconds} seconds"
        time.sleep(max(every, min(waited / 10, 0.5)))
    return result


# Asked for any port, the system may name one twice, or lend it to a client before our server binds it.
# So each test process counts through a block of its own, below the range that the system draws from.
_FIRST_PORT = 20_000 + 200 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
_untried_ports = iter(range(_FIRST_PORT, _FIRST_PORT + 200))


def free_port():
    for port in _untried_ports:
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("No port is left in this process's block.")


def processes_in(folder):
    """Every process that we start works inside its data folder."""
    return [
        process
        for process in psutil.process_iter(["cwd"])
        if f"{process.info['cwd']}/".startswith(f"{folder.resolve()}/")
    ]


class Installation:
    """A data folder, the commands run on it, and at most one `serve` or `demo`."""

    def __init__(self, folder, **environment):
        self.folder = folder
        self.data = folder / "data"
        self.port = free_port()
        self.environment = {**os.environ, "WESM_DATA_DIR": str(self.data), **environment}
        self.server = None

    def skip_first_migration(self, name="site"):
        copy_migrated_cluster(self.data / name)

    def run(self, *arguments, **environment):
        return subprocess.run(
            [*COMMAND, *arguments],
            cwd=self.folder,
            env=self.environment | environment,
            capture_output=True,
            text=True,
            timeout=300,
            check=False,
        )

    def shell(self, code, **environment):
        done = self.run("shell", "--verbosity=0", "--command", code, **environment)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def start(self, command="serve"):
        with (self.folder / "output").open("w") as output:
            self.server = subprocess.Popen(
                [*COMMAND, command, f"--port={self.port}"],
                cwd=self.folder,
                env=self.environment,
                stdout=output,
                stderr=output,
            )
        wait_for(lambda: "Ctrl-C" in self.output or self.server.poll() is not None, seconds=240)
        assert self.server.poll() is None, self.output

    def stop(self, number=signal.SIGINT):
        self.server.send_signal(number)
        return self.server.wait(60)

    def clean_up(self):
        if self.server and self.server.poll() is None:
            self.stop()
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def kill_everything(self):
        """All are stopped first, so that none sees another die and tidies up."""
        everything = [psutil.Process(self.server.pid), *self.processes()]
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for process in everything:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(number)
        self.server.wait()
        wait_for(lambda: not self.processes())

    def connect(self, name="site"):
        return EmbeddedPostgres(self.data / name).connect()

    def rows(self, query, name="site"):
        with self.connect(name) as connection:
            return connection.execute(query).fetchall()

    def get(self, path):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)) as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode()

    def processes(self):
        return processes_in(self.data)

    @property
    def output(self):
        return (self.folder / "output").read_text()

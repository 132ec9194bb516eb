"""The services that a deployment stands on, each on loopback, with a way to make it fail."""

import logging
import subprocess
import threading
from contextlib import contextmanager, suppress
from email import message_from_bytes, policy
from itertools import count
from queue import Queue

import psycopg
import redis
from aiosmtpd.controller import Controller
from werkzeug.serving import make_server
from werkzeug.wrappers import Request, Response

from tests.clusters import copy_migrated_cluster
from tests.wesm_claims.runtime.installation import free_port, wait_for
from wesm_claims.runtime.postgres import DATABASE, ROLE, EmbeddedPostgres

HOST = "127.0.0.1"


class Service:
    @contextmanager
    def up(self):
        self.start()
        try:
            yield self
        finally:
            self.stop()

    @contextmanager
    def down(self):
        self.stop()
        try:
            yield
        finally:
            self.start()


class Postgres(EmbeddedPostgres, Service):
    """The packaged programs, run as any other server is: on a port, with a password."""

    PASSWORD = "for-tests-only"

    def __init__(self, folder):
        super().__init__(folder, durable=False)
        self.port = free_port()
        self.url = f"postgresql://{ROLE}:{self.PASSWORD}@{HOST}:{self.port}/{DATABASE}"
        copy_migrated_cluster(folder)
        with (self.cluster / "postgresql.conf").open("a") as options:
            options.write(f"listen_addresses = '{HOST}'\nport = {self.port}\n")
        (self.cluster / "pg_hba.conf").write_text(f"local all all trust\nhost all all {HOST}/32 password\n")

    def connect(self, database=DATABASE):
        host = str(self.socket_folder)
        return psycopg.connect(host=host, port=self.port, user=ROLE, dbname=database, autocommit=True)

    def start(self):
        super().start()
        with self.connect() as connection:
            connection.execute(f"ALTER ROLE {ROLE} PASSWORD '{self.PASSWORD}'")

    def stop(self):
        self._stop()


class Redis(Service):
    """It keeps nothing on disk, so a stop loses every message."""

    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"redis://{HOST}:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)

    def start(self):
        command = ["redis-server", "--bind", HOST, "--port", str(self.port), "--save", ""]
        self._process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL)
        wait_for(self._answers)

    def waiting_ports(self):
        """Of the clients that are asking for a message."""
        asking = [client for client in self.client.client_list() if client["cmd"] == "brpop"]
        return [int(client["addr"].rpartition(":")[2]) for client in asking]

    def _answers(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()

    def stop(self):
        self._process.kill()
        self._process.wait()


class Smtp(Service):
    def __init__(self):
        self.port, self.received = free_port(), []

    async def handle_DATA(self, server, session, envelope):  # noqa: N802 - aiosmtpd's name
        self.received.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def start(self):
        self._server = Controller(self, HOST, self.port, server_hostname="localhost", ready_timeout=60)
        self._server.start()

    def stop(self):
        self._server.stop()


class S3(Service):
    """Moto's server, behind a gate that can refuse writes or leave one unanswered."""

    BUCKET = "claims"

    def __init__(self):
        from moto.moto_server.werkzeug_app import create_backend_app  # Slow, so not while collecting tests.

        self.port, self._moto, self._gate = free_port(), create_backend_app("s3"), None
        self.url = f"http://{HOST}:{self.port}"

    def start(self):
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._moto.test_client().put(f"{self.url}/{self.BUCKET}")
        self._server = make_server(HOST, self.port, self._answer, threaded=True)
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def stop(self):
        self._server.shutdown()

    def _answer(self, environ, start_response):
        gate = self._gate if environ["REQUEST_METHOD"] == "PUT" else None
        refusal = gate and gate(environ)
        return (refusal or self._moto)(environ, start_response)

    @contextmanager
    def _gated(self, gate):
        """The gate is given each write, and its number."""
        numbers = count(1)
        self._gate = lambda environ: gate(environ, next(numbers))
        try:
            yield
        finally:
            self._gate = None

    def refusing(self, *, from_write):
        def refuse(environ, number):
            if number < from_write:
                return None
            Request(environ).get_data()
            return Response("<Error><Code>AccessDenied</Code><Message>Read only</Message></Error>", 403)

        return self._gated(refuse)

    @contextmanager
    def stalling(self, *, write):
        """Holds that write until the block ends. Yields a function that waits for the writer's port."""
        ports, released = Queue(), threading.Event()

        def stall(environ, number):
            if number == write:
                ports.put(int(environ["REMOTE_PORT"]))
                released.wait()

        try:
            with self._gated(stall):
                yield lambda: ports.get(timeout=180)
        finally:
            released.set()

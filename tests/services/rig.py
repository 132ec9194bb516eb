"""Two web processes, two workers and a scheduler that share nothing but their environment variables."""

import os
import shutil
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from unittest import mock

import psutil
import requests
from django.conf import settings
from django.db import connection
from django.test import override_settings

from records import outbox
from records.models import Job, Mail, Notice, NoticeFile
from tests.services.backing import HOST, S3, Postgres, Redis, Smtp
from tests.wesm_claims.runtime.installation import free_port, wait_for
from wesm_claims import verifying
from wesm_claims.runtime.services import TETHERED

# With these, no S3 client looks for keys or hosts anywhere else.
_AWS = {
    "AWS_ACCESS_KEY_ID": "test",
    "AWS_SECRET_ACCESS_KEY": "test",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "NO_PROXY": HOST,
    "no_proxy": HOST,
}


class Process:
    """One command, as if on a machine of its own."""

    def __init__(self, folder, environment, *arguments):
        self.data, self.log, self._arguments = folder / "data", folder / "log", arguments
        self.data.mkdir(parents=True)
        self._environment = environment | {"WESM_DATA_DIR": str(self.data)}

    def start(self):
        with self.log.open("a") as log:
            self._leader = subprocess.Popen(
                [*TETHERED, "wesm_claims", *self._arguments],  # So that none outlives a run that is killed.
                cwd=self.data,
                env=self._environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    @property
    def alive(self):
        return self._leader.poll() is None

    def files(self):
        """All but copies from the bucket, which `lose_disk` shows that it can do without."""
        cache = self.data / "site/cache"
        return [path for path in self.data.rglob("*") if path.is_file() and cache not in path.parents]

    def lose_disk(self):
        for folder in self.data.iterdir():
            shutil.rmtree(folder)

    def has_port(self, port):
        leader = psutil.Process(self._leader.pid)
        family = [leader, *leader.children(recursive=True)]
        return any(each.laddr.port == port for member in family for each in member.net_connections("tcp"))

    def kill(self):
        if self._leader.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self._leader.pid, signal.SIGKILL)
            self._leader.wait()

    @contextmanager
    def frozen(self):
        os.killpg(self._leader.pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.killpg(self._leader.pid, signal.SIGCONT)


class Web(Process):
    def __init__(self, folder, environment):
        self.port = free_port()
        self.url = f"http://{HOST}:{self.port}"
        super().__init__(folder, environment, "web", f"--bind={HOST}:{self.port}", "--workers=1")

    def is_healthy(self):
        assert self.alive, self.log.read_text()
        with requests.Session() as session, suppress(requests.ConnectionError):
            session.trust_env = False
            return session.get(f"{self.url}/healthz", timeout=180).ok


class Rig:
    def __init__(self, folder):
        self.postgres, self.redis = Postgres(folder / "pg"), Redis(folder)
        self.s3, self.smtp = S3(), Smtp()
        environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith("AWS_")},
            **_AWS,
            "DATABASE_URL": self.postgres.url,
            "CELERY_BROKER_URL": self.redis.url,
            "WESM_SECRET_KEY": settings.SECRET_KEY,
            "WESM_S3_BUCKET": S3.BUCKET,
            "WESM_S3_ENDPOINT_URL": self.s3.url,
            "WESM_S3_REGION": "us-east-1",
            "WESM_SMTP_HOST": HOST,
            "WESM_SMTP_PORT": str(self.smtp.port),
            "WESM_SMTP_SECURITY": "none",
            "WESM_JOB_RETRY_SECONDS": "2",
        }
        self.webs = [Web(folder / f"web{n}", environment) for n in (1, 2)]
        self.workers = [Process(folder / f"worker{n}", environment, "worker") for n in (1, 2)]
        self.scheduler = Process(folder / "scheduler", environment, "scheduler")
        self.processes = [*self.webs, *self.workers, self.scheduler]

    @contextmanager
    def running(self):
        with ExitStack() as stack:
            for service in (self.postgres, self.redis, self.s3, self.smtp):
                stack.enter_context(service.up())
            for process in self.processes:
                process.start()
                stack.callback(process.kill)
            stack.enter_context(self._joined())
            self.revive()
            yield self

    @contextmanager
    def _joined(self):
        """The test's own Django uses the same database and bucket. Its jobs wait for a sweep."""
        database = {"HOST": HOST, "PORT": self.postgres.port, "PASSWORD": Postgres.PASSWORD}
        bucket = {"bucket_name": S3.BUCKET, "endpoint_url": self.s3.url, "region_name": "us-east-1"}
        keys = {"access_key": "test", "secret_key": "test"}
        storage = {"BACKEND": "records.bucket.Bucket", "OPTIONS": bucket | keys}
        connection.close()
        with (
            mock.patch.dict(os.environ, _AWS),
            mock.patch.dict(connection.settings_dict, database),
            override_settings(STORAGES=settings.STORAGES | {"default": storage}, JOB_RETRY_SECONDS=1),
        ):
            try:
                yield
            finally:
                connection.close()

    def revive(self):
        """Starts again whatever a test has killed, as a supervisor would."""
        for process in self.processes:
            if not process.alive:
                process.start()
        for web in self.webs:
            wait_for(web.is_healthy)

    def process_at(self, port):
        [found] = [process for process in self.processes if process.alive and process.has_port(port)]
        return found

    def wait_for_jobs(self):
        def finished():
            left = list(Job.objects.exclude(state=Job.State.DONE))
            assert not [job.error for job in left if job.state == Job.State.FAILED]
            return not left

        wait_for(finished, every=0.25)

    def assert_whole(self, *, killed=()):
        """Once the work has drained by itself: none of it is lost or doubled, and `verify` agrees."""
        self.wait_for_jobs()
        wait_for(lambda: not outbox.waiting().exists(), every=0.25)
        assert list(verifying.faults()) == []
        assert NoticeFile.objects.count() == Notice.objects.count()
        delivered = sorted(mail["To"] for mail in self.smtp.received)
        assert delivered == sorted(Mail.objects.exclude(state="withdrawn").values_list("address", flat=True))
        assert {process for process in self.processes if not process.alive} == set(killed)
        assert [path for process in self.processes for path in process.files()] == []

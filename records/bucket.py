"""Private storage in an S3 bucket, which fails as a disk does: with an OSError."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from tempfile import SpooledTemporaryFile
from typing import Any

from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage
from urllib3.exceptions import HTTPError

_MOST_IN_MEMORY = 4 << 20


class StorageUnavailable(OSError):
    """The storage server is down, or refuses. It says nothing of whether the file is sound."""


@contextmanager
def _failing_as_a_disk(name: str) -> Iterator[None]:
    try:
        yield
    except (ClientError, BotoCoreError, Boto3Error, HTTPError) as error:
        if isinstance(error, ClientError) and error.response.get("Error", {}).get("Code") == "NoSuchKey":
            raise FileNotFoundError(f"File storage has no file {name}") from error
        raise StorageUnavailable(f"File storage did not answer, or refused: {error}") from error


class Bucket(S3Storage):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        client_config = Config(
            connect_timeout=3,
            read_timeout=30,
            retries={"mode": "standard", "total_max_attempts": 2},
            max_pool_connections=32,
            # Many servers that speak S3 have no host name for each bucket, nor Amazon's newer checksums.
            s3={"addressing_style": "path" if options.get("endpoint_url") else "auto"},
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        super().__init__(
            client_config=client_config,
            transfer_config=TransferConfig(use_threads=False),
            object_parameters={"ContentType": "application/octet-stream"},  # Never what an uploader claimed.
            **options,
        )
        self._connecting = threading.Lock()
        self._shared: Any = None

    @property
    def connection(self) -> Any:
        """One for all threads: a session is slow to make, and the client inside it is thread-safe."""
        with self._connecting:
            if self._shared is None:
                self._shared = super().connection
            return self._shared

    def _open(self, name: str, mode: str = "rb") -> File[bytes]:
        """Fetched whole and at once, so that a fault shows here and not halfway through a response."""
        if mode != "rb":
            raise ValueError("A stored file can only be read, as bytes.")
        with _failing_as_a_disk(name), ExitStack() as unless_fetched:
            copy = unless_fetched.enter_context(SpooledTemporaryFile(_MOST_IN_MEMORY))
            with closing(self.bucket.Object(self._normalize_name(name)).get()["Body"]) as body:
                shutil.copyfileobj(body, copy, 1 << 20)
            file = File(copy, name)
            file.size = copy.tell()
            copy.seek(0)
            unless_fetched.pop_all()
        return file

    def _save(self, name: str, content: File[bytes]) -> str:
        with _failing_as_a_disk(name):
            return str(super()._save(name, content))

    def delete(self, name: str) -> None:
        with _failing_as_a_disk(name):
            super().delete(name)

    def exists(self, name: str) -> bool:
        with _failing_as_a_disk(name):
            return bool(super().exists(name))

    def size(self, name: str) -> int:
        with _failing_as_a_disk(name):
            return int(super().size(name))

    def listdir(self, name: str) -> tuple[list[str], list[str]]:
        with _failing_as_a_disk(name):
            folders, files = super().listdir(name)
        return folders, files

    def url(self, name: str, *args: Any, **kwargs: Any) -> str:
        raise ValueError("No address leads to a stored file: a view sends it after checking who asks.")

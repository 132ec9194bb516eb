import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from records import files
from records.bucket import StorageUnavailable
from tests.services.backing import S3
from wesm_claims.runtime import mixtures
from wesm_claims.runtime.errors import CannotStart

pytestmark = pytest.mark.django_db


@pytest.fixture
def s3(settings, monkeypatch, tmp_path):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    with S3().up() as server:
        options = {"bucket_name": S3.BUCKET, "endpoint_url": server.url, "location": tmp_path.name}
        keys = {"access_key": "dummy", "secret_key": "dummy", "region_name": "us-east-1"}
        bucket = {"BACKEND": "records.bucket.Bucket", "OPTIONS": options | keys}
        settings.STORAGES = settings.STORAGES | {"default": bucket}
        settings.FILE_CACHE_DIR, settings.S3_BUCKET = tmp_path, S3.BUCKET
        yield server


def store(content):
    return files.store(io.BytesIO(content), name="a.html", content_type="text/html", at=timezone.now())


def test_a_bucket_keeps_files_privately_and_fails_as_a_disk_does(s3):
    stored = store(b"costs")

    assert files.read(stored) == b"costs"
    assert files.as_attachment(files.opened(stored), name="a", content_type="x/y")["Content-Length"] == "5"
    with ThreadPoolExecutor(1) as other_thread:
        assert other_thread.submit(lambda: default_storage.connection).result() is default_storage.connection
    with pytest.raises(ValueError, match="No address"):
        default_storage.url(stored.key)
    with s3.refusing(from_write=1), pytest.raises(StorageUnavailable, match="AccessDenied"):
        store(b"more")

    mixtures.require_same_files()
    default_storage.delete(stored.key)
    with pytest.raises(FileNotFoundError):
        files.read(stored)
    with pytest.raises(CannotStart, match="newest files are not in the bucket claims"):
        mixtures.require_same_files()


def test_the_cache_keeps_the_last_used_files_within_its_size_and_none_that_is_altered(s3, settings, tmp_path):
    def through_cache(stored):
        with files.local_path(stored) as path:
            return path.read_bytes()

    settings.FILE_CACHE_BYTES = 25
    first, second, third, fourth, altered = (store(letter * 10) for letter in (b"a", b"b", b"c", b"d", b"e"))
    with files.local_path(first) as in_use:
        for each in (second, third, second, fourth):
            through_cache(each)
        assert in_use.read_bytes() == b"a" * 10
    for each in (first, second, third, fourth):
        default_storage.delete(each.key)
    default_storage.save(altered.key, ContentFile(b"x" * 10))

    assert (through_cache(second), through_cache(fourth)) == (b"b" * 10, b"d" * 10)
    with pytest.raises(FileNotFoundError):
        through_cache(third)
    with pytest.raises(OSError, match="checksum"):
        through_cache(altered)
    assert sum(path.stat().st_size for path in tmp_path.glob("*/*")) == 20

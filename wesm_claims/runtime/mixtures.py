"""Settings that are each sound alone, but not together in a site of several processes."""

from collections.abc import Iterator

from django.conf import settings
from django.core.files.storage import default_storage

from wesm_claims.runtime import environment
from wesm_claims.runtime.errors import CannotStart

_FILES_TO_LOOK_FOR = 5


def require_shared_key() -> None:
    if environment.text("DATABASE_URL") and not environment.text("WESM_SECRET_KEY"):
        raise CannotStart(
            "DATABASE_URL is set but WESM_SECRET_KEY is not: give every process the same key, "
            "or each machine would make its own and refuse what the others signed."
        )


def require_same_files() -> None:
    """A process that looks for files in the wrong place would also put new ones there."""
    from records.models import StoredFile

    newest = StoredFile.objects.order_by("-pk").values_list("key", flat=True)[:_FILES_TO_LOOK_FOR]
    if newest and not any(map(default_storage.exists, newest)):
        place = f"the bucket {settings.S3_BUCKET}" if settings.S3_BUCKET else settings.MEDIA_ROOT
        raise CannotStart(
            f"The database's newest files are not in {place}: give every process the same WESM_S3_BUCKET "
            "and WESM_S3_PREFIX (or WESM_DATA_DIR), or move the files with `backup` and `restore`."
        )


def cautions() -> Iterator[str]:
    if settings.SITE_URL.startswith("https:") and not settings.PROXY_COUNT:
        yield "WESM_PROXY_COUNT is not set, so logs and rate limits take every visitor for the proxy."
    if settings.EMBEDDED_DATABASE:
        return
    if not settings.S3_BUCKET:
        yield f"WESM_S3_BUCKET is not set, so every process must share and keep {settings.MEDIA_ROOT}."
    if not environment.text("CELERY_BROKER_URL"):
        yield "CELERY_BROKER_URL is not set, so only workers on this machine hear of new jobs at once."
    if not settings.EMAIL_HOST:
        yield f"WESM_SMTP_HOST is not set, so mail is saved in {settings.EMAIL_FILE_PATH} and reaches nobody."

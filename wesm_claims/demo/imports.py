"""Importing the demo's files, and doing the workers' jobs on the spot."""

from datetime import datetime

from django.core.files.base import ContentFile

from accounts.models import User
from market.models import DataImport
from market.operations.importing import request_import
from records import jobs, notices


def run_jobs(at: datetime) -> None:
    jobs.run_waiting(at=at, except_kinds=(notices.RENDER_JOB,))


def import_files(uploads: list[ContentFile[bytes]], *, by: User | None, at: datetime) -> None:
    data_import = request_import(uploads=uploads, by=by, at=at)
    run_jobs(at)
    data_import.refresh_from_db()
    if data_import.state != DataImport.State.IMPORTED:
        raise RuntimeError(f"The demo's own files were refused: {data_import.refusal}")

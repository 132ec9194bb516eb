from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from time import sleep
from typing import Any

from django.core.files import File
from django.core.management.base import BaseCommand, CommandError
from django.utils import timezone

from market.files import LAYOUTS, FileRefused, find_files
from market.models import DataImport
from market.operations.importing import request_import
from records import jobs
from records.models import Job
from rulebook import wording

_BAD_INPUT = 2


class Command(BaseCommand):
    help = "Import data files: all of them, or none if one is refused."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "paths", nargs="+", type=Path, metavar="PATH", help="a data file or a folder of them"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            data_import = request_import(
                uploads=_opened(find_files(options["paths"])), by=None, at=timezone.now()
            )
        except (FileRefused, OSError) as refusal:
            raise CommandError(str(refusal), returncode=_BAD_INPUT) from None
        _finish(data_import)
        if data_import.state == DataImport.State.REFUSED:
            raise CommandError(f"Nothing was imported.\n{data_import.refusal}", returncode=_BAD_INPUT)
        for file in data_import.files.select_related("original"):
            self.stdout.write(f"{file}: {', '.join(file.layouts)}, {wording.counted(file.rows, 'row')}")
            for notice in file.notices:
                self.stderr.write(f"warning: {file}: {notice}")
        for notice in data_import.notices:
            self.stderr.write(f"warning: {notice}")
        for layout, counts in sorted(data_import.changes.items()):
            counted = ", ".join(f"{counts[kind]:,} {kind}" for kind in ("new", "unchanged", "revised"))
            self.stdout.write(f"{LAYOUTS[layout].title}: {counted}")
        self.stdout.write(f"{data_import} is complete.")


def _opened(paths: list[Path]) -> Iterator[File[bytes]]:
    for path in paths:
        with path.open("rb") as content:
            yield File(content, name=path.name)


def _finish(data_import: DataImport) -> None:
    """Does the work here, unless the worker of a running site has already taken it."""
    assert data_import.job_id
    while True:
        jobs.run(data_import.job_id)
        job = Job.objects.get(pk=data_import.job_id)
        if job.state == Job.State.DONE:
            data_import.refresh_from_db()
            return
        if job.error:
            raise CommandError(f"{data_import} failed and nothing was imported yet: {job.error}")
        sleep(0.2)

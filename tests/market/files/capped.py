"""A program that reads each file of a folder under a cap on memory and time, and says what came of it."""

import json
import os
import resource
import sys
import time
from pathlib import Path

MEMORY_MB = 1024
CPU_SECONDS = 60


def _as_data(path):
    from market.files import FileRefused, read_file

    try:
        return f"{sum(len(table.frame) for table in read_file(path))} rows"
    except FileRefused as refused:
        return str(refused)


def _as_document(path):
    from django.core.files import File

    from records import scans
    from records.refusal import Refusal

    with path.open("rb") as content:
        try:
            return scans.content_type_of(File(content))
        except Refusal as refusal:
            return str(refusal)


def _as_picture(path):
    from PIL import Image

    from records import pictures

    with Image.open(path) as image:
        return f"drawn at {pictures.frame_of(image, 0).size}"


def _without_the_limits(path):
    """What a reader with no limits would do."""
    try:
        return f"{len(path.read_bytes())} bytes"
    except MemoryError:
        return "out of memory"


def _spin():
    """Lowers the cap on time to the next second, and then runs until it bites."""
    soon = int(time.process_time()) + 1
    resource.setrlimit(resource.RLIMIT_CPU, (soon, CPU_SECONDS))
    while time.process_time() < soon + 5:
        pass


def main(folder):
    # Not RLIMIT_AS, which also counts address space that the allocators reserve and never use.
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_MB << 20, MEMORY_MB << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "wesm_claims.settings"
    django.setup()
    readers = {
        "data": _as_data,
        "document": _as_document,
        "picture": _as_picture,
        "unlimited": _without_the_limits,
    }
    for path in sorted(folder.iterdir()):
        started = time.process_time()
        outcome = readers[path.name.partition("-")[0]](path)
        seconds = round(time.process_time() - started, 2)
        print(json.dumps([path.name, outcome, seconds]), flush=True)  # noqa: T201
    _spin()


if __name__ == "__main__":
    main(Path(sys.argv[1]))

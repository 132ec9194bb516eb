"""Locks between processes. The kernel frees them when the holder dies, so none is ever stale."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def locked(path: Path, mode: int = fcntl.LOCK_EX) -> Iterator[BinaryIO]:
    """Hold the lock, waiting for it unless `mode` has LOCK_NB, which raises BlockingIOError instead."""
    with path.open("ab") as file:
        fcntl.flock(file, mode)
        yield file


def is_held(path: Path) -> bool:
    try:
        with locked(path, fcntl.LOCK_EX | fcntl.LOCK_NB):
            return False
    except BlockingIOError:
        return True

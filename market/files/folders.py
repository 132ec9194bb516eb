"""Finds the files that a list of paths stands for."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from market.files.faults import FileRefused, displayable, refusal

_SYSTEM_NAMES = frozenset({"__macosx", "thumbs.db", "desktop.ini"})
_LONGEST_NAME = 255


def is_clutter(name: str) -> bool:
    """Hidden files, the lock files of an open workbook, and what a desktop leaves in folders."""
    return (name.startswith((".", "~$")) and name not in (".", "..")) or name.lower() in _SYSTEM_NAMES


def shown_name(name: str | Path) -> str:
    return displayable(str(name), _LONGEST_NAME)


def unopenable(name: str, error: OSError) -> FileRefused:
    return refusal(name, f"It cannot be opened: {error.strerror}.", "Check the path and its permissions.")


def find_files(paths: Iterable[Path]) -> list[Path]:
    """Paths stay in the order given, since a later file revises an earlier. A folder's files are sorted."""
    found: list[Path] = []
    for path in paths:
        try:
            if not path.exists():
                raise refusal(shown_name(path), "There is no such file or folder.", "Check the path.")
            files = list(_files_in(path, set())) if path.is_dir() else [path]
        except OSError as error:
            raise unopenable(shown_name(error.filename or path), error) from None
        if not files:
            raise refusal(shown_name(path), "The folder holds no files.", "Check the path.")
        found += files
    return found


def _files_in(folder: Path, visited: set[str]) -> Iterator[Path]:
    # A link may lead back to a folder above.
    if (real := os.path.realpath(folder)) in visited:
        return
    visited.add(real)
    for path in sorted(folder.iterdir()):
        if not is_clutter(path.name):
            yield from _files_in(path, visited) if path.is_dir() else [path]

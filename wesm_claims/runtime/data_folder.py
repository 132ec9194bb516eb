"""Where a site keeps its database, files and generated secrets."""

import os
from pathlib import Path

from wesm_claims.runtime.errors import CannotStart
from wesm_claims.runtime.locks import locked


def is_demo() -> bool:
    return os.environ.get("WESM_DEMO") == "1"


def location() -> Path:
    """A folder of our own inside WESM_DATA_DIR, so that making it private changes none of the user's."""
    user_data = Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share")
    parent = Path(os.environ.get("WESM_DATA_DIR") or user_data / "wesm-claims")
    return parent.expanduser().resolve() / ("demo" if is_demo() else "site")


def make_private(folder: Path) -> Path:
    """Create the folder if need be, for this user alone."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if folder.lstat().st_uid != os.geteuid():
            raise CannotStart(f"{folder} belongs to another user: run as that user, or set WESM_DATA_DIR.")
        folder.chmod(0o700)
    except OSError as error:
        raise CannotStart(f"Cannot use {folder} ({error.strerror}): set WESM_DATA_DIR elsewhere.") from error
    return folder


def read_secret(name: str) -> str:
    """The kept secret, or an empty string before the first start."""
    try:
        return (location() / name).read_text().strip()
    except OSError:
        return ""


def keep_secret(name: str, candidate: str) -> str:
    """The secret already kept under this name, or else the candidate, which is kept from now on."""
    folder = make_private(location())
    with locked(folder / "secrets.lock"):
        if not read_secret(name):
            (folder / name).touch(mode=0o600)
            (folder / name).write_text(f"{candidate}\n")
        return read_secret(name)

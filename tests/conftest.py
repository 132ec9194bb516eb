import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_dir():
    """The market operator's published files and the acceptance cases, which the repository may not carry."""
    if not (folder := os.environ.get("WESM_SHARED_DIR")):
        pytest.skip("WESM_SHARED_DIR does not name a folder with the real market files and acceptance cases")
    return Path(folder).resolve()

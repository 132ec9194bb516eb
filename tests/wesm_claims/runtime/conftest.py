import os
import runpy
from unittest import mock

import pytest

from tests.wesm_claims.runtime.installation import Installation
from wesm_claims.settings import deployment


@pytest.fixture
def installation(tmp_path):
    installation = Installation(tmp_path)
    yield installation
    installation.clean_up()


@pytest.fixture
def read_deployment():
    """The settings that these variables would give, without the cost of another process."""

    def read(**environment):
        with mock.patch.dict(os.environ, environment):
            return runpy.run_path(deployment.__file__)

    return read

import pytest

from tests.wesm_claims.runtime.installation import Installation


@pytest.fixture
def installation(tmp_path):
    installation = Installation(tmp_path)
    yield installation
    installation.clean_up()

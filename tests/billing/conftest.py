import pytest

from billing.integrity import billing_faults
from tests.billing.books import Books
from tests.fixtures import DECIDED_AT


@pytest.fixture
def books(people):
    """Whatever a test does through these, the books must be sound at its end."""
    yield Books(people, DECIDED_AT)
    assert list(billing_faults()) == []

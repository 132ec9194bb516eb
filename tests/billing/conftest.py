import pytest

from billing.integrity import billing_faults
from tests.billing.books import Books
from tests.fixtures import DECIDED_AT, manila


@pytest.fixture
def books(people):
    """Whatever a test does through these, the books must be sound at its end."""
    yield Books(people, DECIDED_AT)
    assert list(billing_faults()) == []


@pytest.fixture
def officer(client, people, time_machine):
    time_machine.move_to(manila("2026-11-26 10:00"))
    client.force_login(people.billing)
    return client

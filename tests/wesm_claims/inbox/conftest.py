import pytest
from django.db.models import F, Value
from django.db.models.functions import Concat

from accounts.models import User


@pytest.fixture
def people(people):
    User.objects.update(email=Concat(F("username"), Value("@example.org")))
    for user in vars(people).values():
        user.refresh_from_db()
    return people

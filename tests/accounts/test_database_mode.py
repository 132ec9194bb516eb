import pytest
from django.db import DatabaseError, transaction

from accounts.models import DatabaseMode, User
from tests.fixtures import PASSWORD, make_user
from tests.sign_in import SIGN_IN
from wesm_claims.demo import logins
from wesm_claims.runtime.database import require_own_mode
from wesm_claims.runtime.errors import CannotStart

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("is_demo", [True, False])
def test_a_database_keeps_the_mode_of_its_first_use(is_demo, settings):
    settings.DEMO = is_demo
    for _ in range(2):
        require_own_mode()
    make_user("first", "admin")
    assert User.objects.get().is_demo == is_demo

    settings.DEMO = not is_demo
    with pytest.raises(CannotStart, match="holds the demo" if is_demo else "is a real site's"):
        require_own_mode()
    with pytest.raises(DatabaseError), transaction.atomic():
        DatabaseMode.objects.update(is_demo=not is_demo)


def test_a_demo_from_before_the_marks_is_known_and_its_users_cannot_sign_in_as_real(client, settings):
    logins.register_everyone()
    logins.set_password(PASSWORD)
    with pytest.raises(CannotStart, match="holds the demo"):
        require_own_mode()

    form = {"login": "generator", "password": PASSWORD}
    assert client.post(SIGN_IN, form).url == "/accounts/inactive/"
    settings.DEMO = True
    require_own_mode()
    assert client.post(SIGN_IN, form).url == "/"


def test_a_real_site_from_before_the_marks_stays_real_and_takes_no_demo_account(settings):
    make_user("generator", "generator", company="AGOS")
    settings.DEMO = True
    with pytest.raises(CannotStart, match="is a real site's"):
        require_own_mode()

    settings.DEMO = False
    require_own_mode()
    with pytest.raises(DatabaseError, match="demo account cannot exist"):
        User.objects.create_user("copied", is_demo=True)

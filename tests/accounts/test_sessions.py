import pytest
from django.contrib.auth.base_user import AbstractBaseUser
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from accounts.models import User
from accounts.signals import user_removed
from records.models import AuditEntry
from tests.fixtures import PASSWORD, make_user
from tests.sign_in import SIGN_IN
from wesm_claims.inbox import feeds

PAGE = "/notices/"


@pytest.fixture
def clerk(db, client, settings, time_machine):
    settings.IDLE_MINUTES = 30
    time_machine.move_to(timezone.now(), tick=False)
    client.force_login(user := make_user("clerk", "generator", company="AGOS"))
    return user


def test_use_keeps_a_session_alive_at_one_write_a_minute_and_polling_does_not(clerk, client, time_machine):
    writes = []
    for seconds in (29 * 60, 30, 29 * 60):
        time_machine.shift(seconds)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(PAGE).status_code == 200
        writes.append(sum('UPDATE "django_session"' in each["sql"] for each in queries))
    assert writes == [1, 0, 1]

    time_machine.shift(29 * 60)
    assert client.get(PAGE, headers={"X-Background": "1"}).status_code == 200
    assert client.get(f"{PAGE}?background").status_code == 200
    time_machine.shift(60)
    assert "signed out after 30 minutes" in client.get(PAGE, follow=True).text


def test_a_form_sent_too_late_is_not_done_and_gives_back_what_was_typed(clerk, client, time_machine):
    time_machine.shift(30 * 60)
    form = {"reason": "<b>Long in the writing</b>", "password1": "hidden"}
    for _ in range(2):  # The second finds the session already ended, as after a poll in another tab.
        page = client.post(reverse("inbox:make_feed"), form, headers={"Referer": "http://testserver/claims/"})
        assert page.status_code == 403
        assert all(part in page.text for part in ("not saved", "&lt;b&gt;Long in", "?next=/claims/"))
        assert ("hidden" in page.text, feeds.feed_of(clerk)) == (False, None)
    client.post(SIGN_IN, {"login": "clerk", "password": PASSWORD})
    assert client.post(reverse("inbox:make_feed")).status_code == 302


@pytest.mark.parametrize("door", ["admin", "company", "script"])
def test_removal_by_any_door_is_for_good(door, clerk, client):
    feeds.make_feed(by=clerk, at=timezone.now())
    heard, desk, by = [], Client(), None

    def hear(user, by, **_):
        heard.append((user, by))

    user_removed.connect(hear)
    for _ in range(2):
        if door == "admin":
            desk.force_login(by := by or make_user("admin", "admin"))
            form = {"username": "clerk", "participant": clerk.participant_id, "roles": clerk.roles}
            desk.post(reverse("admin:accounts_user_change", args=[clerk.pk]), form)
        elif door == "company":
            desk.force_login(by := by or make_user("boss", "company_admin", company="AGOS"))
            desk.post(reverse("accounts:remove_colleague", args=[clerk.pk]))
        else:
            leaver = User.objects.get(pk=clerk.pk)
            leaver.is_active = False
            leaver.save()
    user_removed.disconnect(hear)

    assert (heard, AuditEntry.objects.get(action="user.removed").actor) == ([(clerk, by)], by)
    clerk.save()  # Every field as it was before the removal.
    assert (client.get(PAGE).url.startswith(SIGN_IN), feeds.feed_of(clerk)) == (True, None)


def test_a_session_from_before_there_were_epochs_still_fits(clerk):
    assert clerk.get_session_auth_hash() == AbstractBaseUser.get_session_auth_hash(clerk)

import re

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts.models import User
from accounts.operations import passwords
from records.models import AuditEntry, Mail
from tests.fixtures import PASSWORD, make_user, run_jobs
from tests.sign_in import SIGN_IN

ASK, NEW = "/accounts/password/reset/", "another long password"
CHOICE = {"new_password1": NEW, "new_password2": NEW}


@pytest.fixture
def clerk(db):
    user = make_user("clerk", "generator", company="AGOS")
    user.email, user.wants_mail = "clerk@example.org", False
    user.save()
    return user


def test_a_reset_tells_a_stranger_nothing_works_once_and_ends_every_session(
    clerk, client, mailoutbox, settings
):
    client.force_login(clerk)
    guest, pages = Client(headers={"Host": "localhost"}), set()
    for email in ("Clerk@example.org", "nobody@example.org"):
        pages.add(guest.post(ASK, {"email": email}).text.replace(email, ""))
    run_jobs()
    assert (len(pages), [mail.to for mail in mailoutbox]) == (1, [[clerk.email]])
    link = re.search(r"http\S+", mailoutbox[0].body)[0]
    assert (link.startswith(settings.SITE_URL), Mail.objects.get().body) == (True, "")

    assert "too common" in guest.post(link, dict.fromkeys(CHOICE, "password")).text
    assert [guest.post(link, CHOICE).status_code for _ in range(2)] == [302, 404]
    assert client.get("/claims/").url.startswith(SIGN_IN)
    assert guest.post(SIGN_IN, {"login": "clerk", "password": NEW}).url == "/"
    guest.post(
        reverse("account_change_password"), {"oldpassword": NEW, "password1": PASSWORD, "password2": PASSWORD}
    )
    assert guest.get("/claims/").status_code == 200
    assert list(AuditEntry.objects.values_list("action", flat=True)) == [
        "password.reset_asked",
        "password.reset",
        "user.signed_in",
        "password.changed",
    ]


def test_a_link_dies_with_time_and_with_removal_and_asking_is_limited(clerk, client, time_machine):
    time_machine.move_to(timezone.now())
    link = passwords.link_for(clerk)
    for is_active in (False, True):
        User.objects.update(is_active=is_active)
    assert client.get(link).status_code == 404
    link = passwords.link_for(User.objects.get())
    assert client.get(link).status_code == 200
    time_machine.shift(3602)
    assert [client.get(link).status_code for _ in range(21)] == [404] * 20 + [429]

    answers = [client.post(ASK, {"email": "nobody@example.org"}).text for _ in range(4)]
    assert ["Too many" in answer for answer in answers] == [False, False, False, True]


def test_wrong_passwords_are_audited_without_what_was_typed_and_counted_across_host_names(clerk, client):
    client.post(SIGN_IN, {"login": "my-password", "password": "x"})
    for port in range(5):
        client.post(SIGN_IN, {"login": "Clerk", "password": "guess"}, headers={"Host": f"localhost:{port}"})

    assert "Too many" in client.post(SIGN_IN, {"login": "clerk", "password": PASSWORD}).text
    failures = AuditEntry.objects.filter(action="sign_in.failed")
    assert [each.subject_name for each in failures] == ["Unknown account", *["clerk"] * 5]
    assert not re.search("my-password|guess", str(list(failures.values())))


def test_an_administrators_setting_of_a_password_is_audited_and_their_own_takes_the_old_one(clerk, client):
    client.force_login(admin := make_user("admin", "admin"))
    form = {"password1": NEW, "password2": NEW, "usable_password": "true"}
    for user in (admin, clerk):
        client.post(reverse("admin:auth_user_password_change", args=[user.pk]), form)

    assert [user.check_password(NEW) for user in User.objects.all()] == [False, True]
    assert AuditEntry.objects.get(action="password.set").subject_id == clerk.pk
    assert client.get(reverse("admin:password_change")).url == reverse("account_change_password")

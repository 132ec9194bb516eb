import io

import pytest
from allauth.mfa.models import Authenticator as Factor
from django.contrib.sessions.models import Session
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts.models import User
from accounts.operations import passwords, two_factor
from records.models import AuditEntry
from tests.fixtures import PASSWORD, make_user, refused
from tests.sign_in import CODE, ENROL, SIGN_IN, Authenticator
from wesm_claims.inbox import feeds

INSIDE = "/accounts/two-factor/"


@pytest.fixture(autouse=True)
def _as_on_a_real_site(db, settings, time_machine):
    settings.REQUIRE_TWO_FACTOR = True
    time_machine.move_to(timezone.now(), tick=False)


def with_password(username, password=PASSWORD):
    client = Client()
    client.post(SIGN_IN, {"login": username, "password": password})
    return client


def enrol(client, **more):
    app = Authenticator()
    app.scan(client.get(ENROL).text)
    app.recovery = client.post(ENROL, {"code": app.code(), **more}, follow=True).context["new_codes"]
    return app


def is_in(client):
    return client.get(INSIDE).status_code == 200


def actions():
    return list(AuditEntry.objects.values_list("action", flat=True))


def test_staff_can_do_nothing_until_they_enrol_and_then_need_a_fresh_code():
    user = make_user("reviewer", "reviewer")
    old_feed = feeds.address_of(feeds.make_feed(by=user, at=timezone.now()))
    client, earlier = with_password("reviewer"), with_password("reviewer")
    for address in ("/admin/", reverse("inbox:make_feed"), reverse("account_change_password")):
        assert client.get(address).url == client.post(address).url == ENROL
    assert Client().get(old_feed).status_code == 404
    offered = client.get(ENROL).context["secret"]
    assert "does not fit" in client.post(ENROL, {"code": "ñ23456"}).text
    assert offered.replace(" ", "") not in str([each.get_decoded() for each in Session.objects.all()])

    app = enrol(client)
    assert (app.secret, len(app.recovery)) == (offered.replace(" ", ""), 10)
    assert app.recovery[0] not in client.get(INSIDE).text
    assert app.secret not in str(list(Factor.objects.values()))
    assert earlier.get(ENROL).url.startswith(SIGN_IN)
    assert client.post(reverse("mfa_deactivate_totp"), {"code": app.recovery[0]}).status_code == 403
    with refused("two_factor_required"):
        two_factor.turn_off(code=app.recovery[0], by=user, at=timezone.now())

    for code in (app.code(), app.recovery[0]):
        first, second = with_password("reviewer"), with_password("reviewer")
        assert not is_in(first)
        first.post(CODE, {"code": f"{code[:3]} {code[3:]}"})
        second.post(CODE, {"code": code})
        assert (is_in(first), is_in(second)) == (True, False)
    assert second.post(CODE, {"cancel": ""}, follow=True).request["PATH_INFO"] == SIGN_IN
    assert actions().count("sign_in.failed") == 2
    assert {"two_factor.enrolled", "two_factor.recovery_code_used"} <= set(actions())
    assert AuditEntry.objects.filter(action="user.signed_in").last().details["second_factor"]


def test_neither_the_admins_form_nor_a_reset_link_nor_a_bare_session_gets_round_the_code():
    victim, _ = make_user("approver", "approver"), make_user("reviewer", "reviewer")
    enrol(with_password("approver"))
    insider = with_password("reviewer")
    enrol(insider)

    for client in (Client(), insider):
        client.post(reverse("admin:login"), {"username": "approver", "password": PASSWORD})
        assert client.session.get("_auth_user_id") != str(victim.pk)

    victim.refresh_from_db()
    bare = Client()
    bare.force_login(victim)
    assert bare.get("/admin/").url.startswith(SIGN_IN)

    victim.refresh_from_db()
    new = "another long password"
    bare.post(passwords.link_for(victim), {"new_password1": new, "new_password2": new})
    assert not is_in(bare)
    assert bare.post(SIGN_IN, {"login": "approver", "password": new}).url == CODE


def test_guessing_codes_is_stopped_whichever_session_guesses(time_machine):
    make_user("reviewer", "reviewer")
    app = enrol(with_password("reviewer"))
    for _ in range(5):
        with_password("reviewer").post(CODE, {"code": "wrong"})

    client = with_password("reviewer")
    assert "Too many wrong tries" in client.post(CODE, {"code": app.recovery[0]}).text
    time_machine.shift(301)
    client.post(CODE, {"code": app.recovery[0]})
    assert is_in(client)


def test_a_companys_user_may_turn_it_on_move_it_and_turn_it_off_each_with_proof(time_machine):
    make_user("clerk", "generator", company="AGOS")
    client = with_password("clerk")
    assert is_in(client)
    time_machine.shift(601)
    assert "not your password" in client.post(ENROL, {"code": "1", "password": "guess"}).text
    old = enrol(client, password=PASSWORD)

    new = Authenticator()
    new.scan(client.get(ENROL).text)
    assert "code is wrong" in client.post(ENROL, {"code": new.code(), "old_code": "1"}).text
    new = enrol(client, old_code=old.recovery[0])
    renew, turn_off = reverse("mfa_generate_recovery_codes"), reverse("mfa_deactivate_totp")
    codes = client.post(renew, {"code": new.code()}, follow=True).context["new_codes"]
    for stale in (old.recovery[1], new.recovery[0]):
        assert "code is wrong" in client.post(turn_off, {"code": stale}).text
    client.post(turn_off, {"code": codes[0]})
    assert is_in(with_password("clerk"))


def test_promotion_ends_what_was_held_and_a_lost_phone_is_reset_by_another_or_by_command():
    admin, user = make_user("admin", "admin"), make_user("clerk", "generator", company="AGOS")
    desk, before = with_password("admin"), with_password("clerk")
    enrol(desk)
    feeds.make_feed(by=user, at=timezone.now())
    promotion = {"username": "clerk", "roles": ["reviewer"], "is_active": "on"}
    desk.post(reverse("admin:accounts_user_change", args=[user.pk]), promotion)
    assert (before.get(ENROL).url.startswith(SIGN_IN), feeds.feed_of(user)) == (True, None)
    enrol(phone := with_password("clerk"))

    address = reverse("accounts:reset_two_factor", args=[user.pk])
    assert address in desk.get(reverse("admin:accounts_user_change", args=[user.pk])).text
    own = desk.post(reverse("accounts:reset_two_factor", args=[admin.pk]), {"reason": "Mine"})
    assert "Another administrator" in own.text
    with pytest.raises(PermissionDenied):
        two_factor.reset(user_id=admin.pk, reason="No", by=User.objects.get(pk=user.pk), at=timezone.now())
    for _ in range(2):
        desk.post(address, {"reason": "Came in person"})
    entry = AuditEntry.objects.get(action="two_factor.reset")
    assert (entry.actor, entry.details) == (admin, {"reason": "Came in person"})
    assert "was reset" in user.notifications.get().title
    assert phone.get(INSIDE).url.startswith(SIGN_IN)
    assert with_password("clerk").get(INSIDE).url == ENROL

    call_command("reset_two_factor", "Admin", stdout=io.StringIO())
    assert with_password("admin").get(INSIDE).url == ENROL
    with pytest.raises(CommandError, match="no second factor"):
        call_command("reset_two_factor", "admin")


def test_under_another_secret_key_nobody_gets_in_until_the_old_key_is_given_or_all_are_reset(settings):
    user = make_user("reviewer", "reviewer")
    app, first_key = enrol(with_password("reviewer")), settings.SECRET_KEY
    settings.SECRET_KEY = "the key of the site that it was restored to"
    client = with_password("reviewer")
    assert "secret key has changed" in client.post(CODE, {"code": app.recovery[0]}).text
    assert two_factor.unreadable_users() == [user]

    settings.SECRET_KEY_FALLBACKS = [first_key]
    two_factor.reseal()
    settings.SECRET_KEY_FALLBACKS = []
    call_command("reset_two_factor", "--unreadable", stdout=io.StringIO())
    client.post(CODE, {"code": app.recovery[0]})
    assert is_in(client)

    settings.SECRET_KEY = "a third key"
    call_command("reset_two_factor", "--unreadable", stdout=io.StringIO())
    assert with_password("reviewer").get(INSIDE).url == ENROL

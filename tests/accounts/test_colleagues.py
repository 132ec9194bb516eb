import pytest
from django.core.exceptions import PermissionDenied
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts.models import Invitation, User
from accounts.operations import colleagues
from records.models import AuditEntry, Mail
from tests.fixtures import PASSWORD, make_user, refused, run_jobs

LIST = "/colleagues/"
JOINING = {"full_name": "New clerk", "username": "clerk", "password1": PASSWORD, "password2": PASSWORD}


@pytest.fixture
def boss(db, client):
    user = make_user("boss", "company_admin", company="AGOS")
    client.force_login(user)
    return user


def invite(by, email="clerk@example.org", roles=("generator",)):
    return colleagues.invite(email=email, roles=roles, by=by, at=timezone.now())


def test_an_invitation_makes_one_account_with_the_company_and_roles_that_it_names(boss, client, mailoutbox):
    form = {"email": "clerk@example.org", "roles": ["generator"]}
    assert "valid choice" in client.post(LIST, form | {"roles": ["approver"]}).text
    with refused("roles_invalid"):
        invite(boss, roles=["generator", "admin"])
    link = client.post(LIST, form, follow=True).context["just_invited"]["link"]
    assert link not in client.get(LIST).text
    assert "already invited" in client.post(LIST, form | {"email": "Clerk@example.org"}).text
    run_jobs()
    assert [(mail.to, link in mail.body) for mail in mailoutbox] == [(["clerk@example.org"], True)]
    kept = [list(model.objects.values()) for model in (Invitation, Mail, AuditEntry)]
    assert link.split("/")[-2] not in str(kept)

    guest = Client()
    assert "username is taken" in guest.post(link, JOINING | {"username": "BOSS"}).text
    assert "too common" in guest.post(link, JOINING | {"password1": "password", "password2": "password"}).text
    guest.post(link, JOINING | {"roles": ["company_admin"], "email": "other@example.org"})
    clerk = User.objects.get(username="clerk")
    assert (clerk.participant, clerk.roles, clerk.email) == (boss.participant, ["generator"], form["email"])
    assert guest.post(link, JOINING | {"username": "again"}).status_code == 404
    guest.post(reverse("account_login"), {"login": "clerk", "password": PASSWORD})
    assert guest.get(LIST).status_code == guest.post(LIST, form).status_code == 403

    assert "already has an account" in client.post(LIST, form).text
    assert list(AuditEntry.objects.values_list("action", "actor")) == [
        ("invitation.sent", boss.pk),
        ("user.joined", clerk.pk),
        ("user.signed_in", clerk.pk),
    ]
    assert "New clerk (clerk) accepted" in boss.notifications.get().title


def test_a_link_dies_when_revoked_expired_or_its_sender_loses_the_role(
    boss, client, mailoutbox, time_machine
):
    invitation, revoked = invite(boss)
    for _ in range(2):
        client.post(reverse("accounts:revoke_invitation", args=[invitation.pk]))
    assert AuditEntry.objects.filter(action="invitation.revoked").count() == 1

    invitation, expired = invite(boss)
    assert Client().get(expired).status_code == 200
    time_machine.move_to(invitation.expires_at)
    run_jobs()
    assert mailoutbox == []
    assert [Client().post(link, JOINING).status_code for link in (revoked, expired)] == [404, 404]

    _, orphaned = invite(boss)
    User.objects.filter(pk=boss.pk).update(roles=["generator"])
    with refused("invitation_unusable"):
        colleagues.accept(
            secret=orphaned.split("/")[-2],
            username="clerk",
            full_name="",
            password=PASSWORD,
            at=timezone.now(),
        )


def test_another_companys_people_and_invitations_do_not_exist(boss, client):
    rival = make_user("rival", "company_admin", company="BAYAN")
    invitation, _ = invite(rival)
    assert not [word for word in ("rival", "clerk@") if word in client.get(LIST).text]
    assert client.post(reverse("accounts:revoke_invitation", args=[invitation.pk])).status_code == 404
    for stranger in (rival, make_user("reviewer", "reviewer")):
        assert client.post(reverse("accounts:remove_colleague", args=[stranger.pk])).status_code == 404


def test_removal_ends_sessions_for_good_and_spares_the_last_administrator(boss, client):
    deputy = make_user("deputy", "company_admin", company="AGOS")
    _, link = invite(deputy)
    desk, phone = Client(), Client()
    desk.force_login(deputy)
    phone.force_login(deputy)

    for _ in range(2):
        client.post(reverse("accounts:remove_colleague", args=[deputy.pk]))
    assert AuditEntry.objects.get(action="user.removed").actor == boss
    assert desk.get(LIST).url.startswith(reverse("account_login"))
    with pytest.raises(PermissionDenied):  # A request of theirs that was already under way.
        colleagues.remove(user_id=boss.pk, by=deputy, at=timezone.now())
    own = reverse("accounts:remove_colleague", args=[boss.pk])
    assert "last administrator cannot be removed" in client.post(own).text

    User.objects.filter(pk=deputy.pk).update(is_active=True)
    assert phone.get(LIST).url.startswith(reverse("account_login"))
    assert Client().get(link).status_code == 404
    assert client.post(own).url == reverse("account_login")

import pytest
from django.core.exceptions import PermissionDenied
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts.models import Invitation, User
from accounts.operations import users
from tests.fixtures import PASSWORD, make_user
from tests.sign_in import ENROL, SIGN_IN

LIST = "/invitations/"


def joined(link, username):
    guest = Client()
    guest.post(link, {"full_name": "New", "username": username, "password1": PASSWORD, "password2": PASSWORD})
    guest.post(SIGN_IN, {"login": username, "password": PASSWORD})
    return guest


def test_an_administrator_invites_staff_and_a_companys_first_user(db, client, settings):
    client.force_login(admin := make_user("admin", "admin"))
    customer = make_user("customer", "customer", company="COOP")
    staff = {"email": "new@example.org", "roles": ["reviewer"]}
    first = staff | {"company": customer.participant_id, "roles": ["company_admin"]}
    assert "and no others" in client.post(LIST, first | staff).text
    assert "and no others" in client.post(LIST, staff | {"roles": ["generator"]}).text
    with pytest.raises(PermissionDenied):
        users.invite(**staff, by=make_user("manager", "manager"), at=timezone.now())
    links = [
        client.post(LIST, form, follow=True).context["just_invited"]["link"]
        for form in (staff, first, staff | {"email": "b@example.org"}, staff | {"email": "c@example.org"})
    ]
    assert "already invited" in client.post(LIST, staff).text
    client.post(reverse("accounts:revoke_any_invitation", args=[Invitation.objects.first().pk]))
    assert Client().get(links[3]).status_code == 404

    settings.REQUIRE_TWO_FACTOR = True
    assert "Join Market Operator" in Client().get(links[0]).text
    assert joined(links[0], "reviewer").get("/admin/").url == ENROL
    assert joined(links[1], "boss").get("/colleagues/").status_code == 200
    assert User.objects.get(username="boss").participant == customer.participant

    User.objects.filter(pk=admin.pk).update(roles=["manager"])
    assert Client().get(links[2]).status_code == 404

import pytest
from django.contrib import admin
from django.core.management import call_command
from django.db import IntegrityError
from django.urls import reverse

from accounts.models import User
from accounts.queries import has_administrator
from records.models import AuditEntry
from tests.fixtures import PASSWORD, make_user

pytestmark = pytest.mark.django_db


def test_the_first_administrator_manages_users_but_cannot_decide_claims():
    assert not has_administrator()
    call_command("createsuperuser", "--noinput", username="first", email="first@example.org", verbosity=0)

    user = User.objects.get()
    assert has_administrator()
    assert (user.has_perm("accounts.add_user"), user.has_perm("claims.decide_claim")) == (True, False)


@pytest.mark.parametrize(("role", "company"), [("reviewer", "AGOS"), ("generator", None)])
def test_the_database_keeps_company_roles_and_operator_roles_apart(role, company):
    with pytest.raises(IntegrityError, match="roles_fit_company"):
        make_user("mixed", role, company=company)


def test_an_administrator_adds_a_user_who_can_then_sign_in(people, client):
    client.force_login(people.admin)
    form = {"username": "clerk", "roles": ["generator"], "password1": PASSWORD, "password2": PASSWORD}
    address = reverse("admin:accounts_user_add")
    assert "roles need a company" in client.post(address, form).text

    client.post(address, form | {"participant": people.generator.participant_id})
    client.logout()
    page = client.post(reverse("account_login"), {"login": "Clerk", "password": PASSWORD}, follow=True)

    assert "No claim is in progress" in page.text
    assert PASSWORD not in str(AuditEntry.objects.get(action="user.added").details)


def test_an_administrator_cannot_change_their_own_roles(people, client):
    client.force_login(people.admin)
    form = {"username": "admin", "full_name": "Changed", "roles": ["admin", "approver"]}
    client.post(reverse("admin:accounts_user_change", args=[people.admin.pk]), form)

    people.admin.refresh_from_db()
    assert (people.admin.full_name, people.admin.roles) == ("Changed", ["admin"])


def test_a_removed_user_is_out_at_once(people, client):
    client.force_login(people.generator)
    User.objects.filter(pk=people.generator.pk).update(is_active=False)
    assert client.get(reverse("claims:list")).url.startswith(reverse("account_login"))


def test_repeated_wrong_passwords_lock_the_sign_in_and_the_admin_is_no_way_round(people, client):
    for _ in range(6):
        client.post(reverse("account_login"), {"login": "admin", "password": "wrong"})

    assert "Too many" in client.post(reverse("account_login"), {"login": "admin", "password": PASSWORD}).text
    response = client.post(reverse("admin:login"), {"username": "admin", "password": PASSWORD})
    assert response.url.startswith(reverse("account_login"))


def test_every_register_in_the_admin_opens(steps, people, client):
    steps.decided()
    client.force_login(people.admin)
    for model in admin.site._registry:
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        assert client.get(reverse(f"{name}_changelist"), {"q": "a"}).status_code == 200
        assert client.get(reverse(f"{name}_changelist")).status_code == 200
        assert client.get(reverse(f"{name}_add")).status_code in (200, 403)
        if first := model.objects.first():
            assert client.get(reverse(f"{name}_change", args=[first.pk])).status_code == 200
            assert client.post(reverse(f"{name}_delete", args=[first.pk])).status_code == 403

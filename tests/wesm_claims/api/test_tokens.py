import re
from datetime import timedelta

import pytest
from allauth.mfa.models import Authenticator
from django.contrib.sessions.models import Session
from django.db import DatabaseError, transaction
from django.urls import reverse
from django.utils import timezone

from accounts.models import User
from accounts.operations import colleagues
from records.models import AuditEntry
from tests.fixtures import FILED_AT, make_user, refused
from tests.wesm_claims.api.calling import Program, secret_for
from wesm_claims.api.models import Token

OWN = "/tokens/"


def test_a_token_is_shown_once_stored_as_a_digest_and_revoked_by_its_user(people, client, time_machine):
    time_machine.move_to(FILED_AT)
    client.force_login(people.generator)
    form = {"name": "<ERP>", "scopes": ["claims:read"], "days": 30}
    assert "valid choice" in client.post(OWN, form | {"scopes": ["claims:decide"]}).text
    made = client.post(OWN, form)
    (secret,) = re.findall(r'value="(wesm_[\w-]{43})"', made.text)
    assert "no-store" in made["Cache-Control"]
    assert "already have a token named" in client.post(OWN, form).text

    program = Program(people.generator, secret=secret)
    assert program.get("/claims")["items"] == []
    assert program.refusal("GET", "/notices") == (403, "scope_missing")
    page = client.get(OWN).text
    assert "20 Jul 2026, 09:00" in page
    assert "&lt;ERP&gt;" in page
    kept = [page, *Token.objects.values(), *AuditEntry.objects.values()]
    assert secret not in str(kept + [each.get_decoded() for each in Session.objects.all()])

    for _ in range(2):
        client.post(reverse("tokens:revoke", args=[Token.objects.get().pk]))
    assert program.refusal("GET", "/claims") == (401, "token_revoked")
    trail = AuditEntry.objects.filter(subject_type="api.token").order_by("pk")
    assert [each.action for each in trail] == ["token.made", "token.revoked"]
    with pytest.raises(DatabaseError), transaction.atomic():
        Token.objects.update(revoked_at=None)


def test_an_administrator_revokes_anyones_token_and_nobody_else_can(people, client):
    program = Program(people.generator)
    revoke = reverse("tokens:revoke", args=[Token.objects.get().pk])
    client.force_login(people.manager)
    assert client.post(revoke).status_code == 404

    client.force_login(people.admin)
    assert revoke in client.get(reverse("tokens:all")).text
    assert OWN + '"' in client.get(reverse("admin:accounts_user_changelist")).text
    client.post(revoke)

    assert program.refusal("GET", "/claims") == (401, "token_revoked")
    assert AuditEntry.objects.get(action="token.revoked").actor == people.admin


def test_a_token_follows_its_users_roles_and_second_factor_and_expires(people, settings, time_machine):
    reviewer, generator = Program(people.reviewer), Program(people.generator)
    settings.REQUIRE_TWO_FACTOR = True
    assert reviewer.refusal("GET", "/claims") == (403, "two_factor_required")
    generator.get("/claims")
    Authenticator.objects.create(user=people.reviewer, type=Authenticator.Type.TOTP, data={})
    reviewer.get("/claims")

    User.objects.filter(pk=people.reviewer.pk).update(roles=["billing"])
    assert reviewer.refusal("GET", "/claims") == (403, "role_missing")
    with refused("scope_unfit"):
        secret_for(people.reviewer, ["claims:read"])
    with refused("lifetime_out_of_range"):
        secret_for(people.generator, days=366)
    time_machine.move_to(timezone.now() + timedelta(365))
    assert generator.refusal("GET", "/claims") == (401, "token_expired")


def test_a_removed_users_tokens_do_not_come_back_with_the_user(people):
    program, boss = Program(people.generator), make_user("boss", "company_admin", company="AGOS")

    colleagues.remove(user_id=people.generator.pk, by=boss, at=timezone.now())
    User.objects.filter(pk=people.generator.pk).update(is_active=True)

    assert program.refusal("GET", "/claims") == (401, "token_revoked")

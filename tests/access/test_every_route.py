"""Every route, tried as each role, as a rival company and signed out."""

import logging

from django.db import transaction
from django.test import Client
from django.urls import get_resolver, reverse
from django.views.generic import RedirectView

from records import pdf
from tests.access.records import NOW, address_of, make_records
from tests.access.rules import COMPANIES, EVERYONE, RULES

# The claimant's fuel rate, which no other company's page may hold.
COST = b"9,500"
OUTSIDERS = (COMPANIES | {"signed_out", "billing"}) - {"generator", "rival"}


def routes(patterns, namespace=""):
    for each in patterns:
        if hasattr(each, "url_patterns"):
            yield from routes(
                each.url_patterns, f"{namespace}{each.namespace}:" if each.namespace else namespace
            )
        elif each.name:
            yield namespace + each.name
        elif (
            getattr(each.callback, "view_class", None) is not RedirectView
            and each.callback.__name__ != "catch_all_view"
        ):
            yield f"unnamed {each.pattern}"  # The admin's two unnamed routes only redirect to named ones.


def test_every_route_has_a_stated_rule():
    # The API takes tokens and no session. Its rules are in tests/wesm_claims/api.
    assert set(routes(get_resolver().url_patterns)) - {"api:root"} == RULES.keys()


def request(client, method, address):
    """Whatever it changes is taken back, a sign-out included."""
    cookies = client.cookies.output(header="", attrs=[], sep=";")
    with transaction.atomic():
        response = getattr(client, method)(address)
        transaction.set_rollback(True)
    client.cookies.load(cookies)
    return response


def answers_to(client, address, methods, *, first_only):
    """A method that the route does not take is struck from `methods`, and not tried as the other users."""
    answers = []
    for method in list(methods):
        if (response := request(client, method, address)).status_code == 405:
            methods.remove(method)
            continue
        answers.append(response)
        if first_only:
            break
    return answers


def is_turned_away(response, route):
    if response.status_code in (403, 404):
        return True
    sign_ins = (reverse("account_login"), reverse("admin:login"), reverse("admin:index"))
    leaves_by = response.get("Location", "").partition("?")[0]
    if route == "admin:logout":  # Staff are sent on to sign in, and the rest to the admin's closed door.
        return leaves_by == sign_ins[2] or "next=" in response.get("Location", "")
    return leaves_by in sign_ins[:2]


def test_each_route_admits_exactly_those_that_its_rule_names(
    steps, time_machine, monkeypatch, caplog, settings
):
    settings.SESSION_ENGINE = "django.contrib.sessions.backends.signed_cookies"  # Thousands fewer queries.
    caplog.set_level(logging.CRITICAL)
    monkeypatch.setattr(pdf, "render", lambda html: html.encode())
    time_machine.move_to(NOW)
    records, clients = make_records(steps), {name: Client() for name in EVERYONE}
    for name in EVERYONE - {"signed_out"}:
        clients[name].force_login(getattr(steps.people, name))

    wrong = []
    for route, (allowed, *_) in RULES.items():
        address = address_of(route, records)
        methods = ["get", "post"]
        for name, client in sorted(clients.items()):
            answers = answers_to(client, address, methods, first_only=name in allowed)
            admitted = [response for response in answers if not is_turned_away(response, route)]
            if bool(admitted) != (name in allowed) or any(each.status_code >= 400 for each in admitted):
                wrong.append((route, name, [each.status_code for each in answers]))
            secret = b"AC-2026-" if name == "rival" else COST if name in OUTSIDERS else None
            if secret and any(secret in each.getvalue() for each in admitted):
                wrong.append((route, name, "sees another's claim"))
    assert not wrong, "\n".join(map(str, wrong))

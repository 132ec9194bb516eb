"""Requests made up from the OpenAPI document, well formed and not. FUZZ_EXAMPLES asks for more."""

import os
from collections import defaultdict

import hypothesis
import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.db import connection, transaction
from hypothesis import strategies
from schemathesis.checks import not_a_server_error
from schemathesis.errors import FailureGroup
from schemathesis.specs.openapi import checks

from accounts.models import User
from accounts.roles import OPERATOR_ROLES
from tests.access.records import NOW, make_records
from tests.fixtures import make_user
from tests.pdfs import blank_pdf
from tests.small_market import as_csv
from tests.wesm_claims.api.calling import PREFIX, operations, secret_for
from tests.wesm_claims.api.real_ids import real_ids

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "2"))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
REAL_WORDS = {"unit": "AGOS_G1", "member": "COOP", "claimant": "AGOS", "period": "2026-06", "cursor": ""}
REAL_WORDS |= {"received_date": "2026-12-01", "file": blank_pdf(), "files": [as_csv("units", [])]}


@pytest.fixture
def site(monkeypatch):
    """Keeps the test's transaction open between requests."""
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)
    return WSGIHandler()


def made_real(value, real):
    """With a real record wherever it names one, so that it gets past "not found"."""
    if isinstance(value, list):
        return [made_real(each, real) for each in value]
    if isinstance(value, dict):
        return {name: real[name] if name in real else made_real(each, real) for name, each in value.items()}
    return value


def test_no_request_causes_a_server_error_or_an_answer_that_is_not_documented(steps, site, time_machine):
    time_machine.move_to(NOW)
    records, company = make_records(steps), steps.people.generator
    company.roles = ["generator", "customer"]
    company.save()
    claimant, staff = secret_for(company), secret_for(make_user("powerful", *OPERATOR_ROLES))
    grid = secret_for(User.objects.get(roles=["system_operator"]))
    schema, statuses = schemathesis.openapi.from_wsgi(f"{PREFIX}/openapi.json", site), defaultdict(set)
    failures = {}

    def try_out(name, method, path, details):
        real = real_ids(name, records) | REAL_WORDS | {"requirement_ids": [records["requirement"]]}
        for_staff = set(OPERATOR_ROLES) & set(details["x-roles"]) and real["claim_id"] != records["draft"]
        secret = staff if for_staff else grid if details["x-roles"] == ["system_operator"] else claimant
        cases = [
            schema[path][method].as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode
        ]

        @hypothesis.seed(1)
        @hypothesis.settings(
            max_examples=EXAMPLES, phases=["generate"], suppress_health_check=list(hypothesis.HealthCheck)
        )
        @hypothesis.given(strategies.one_of(cases), strategies.integers(0, 3))
        def send(case, invented):
            if invented < 3:
                case.path_parameters = made_real(case.path_parameters, real)
            if invented < 2:
                case.query, case.body = made_real(case.query, real), made_real(case.body, real)
            case.headers = {**(case.headers or {}), "Authorization": f"Bearer {secret}"}
            with transaction.atomic():
                response = case.call()
                transaction.set_rollback(True)
            try:
                case.validate_response(response, checks=CHECKS)
            except FailureGroup as failure:  # Kept, so that one run shows them all.
                failures[name] = failure
            statuses[name].add(response.status_code)

        send()

    for name, operation in operations().items():
        try_out(name, *operation)

    assert not failures, "\n".join(f"{name}: {failure}" for name, failure in failures.items())
    assert [name for name in operations() if statuses[name] <= {401, 403, 404}] == []

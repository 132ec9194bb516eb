"""What holds for every operation: keys, pages, figures and errors."""

import re
from datetime import timedelta

import pytest
from django.contrib.staticfiles import finders
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError
from django.test import Client

from billing.models import Payment
from billing.operations import payments
from claims.models import Claim
from claims.operations import deciding
from market.models import DataImport
from rulebook.categories import Category
from tests.claims.test_races import at_once, meet_at
from tests.fixtures import FILED_AT, REVIEWED_AT, make_user
from tests.wesm_claims.api.calling import PREFIX, Program, document, operations
from wesm_claims.api import idempotency
from wesm_claims.api.models import KeptAnswer
from wesm_claims.api.v1.values import Sent, Shown

PAID = {"member": "COOP", "amount_php": "1234.5", "received_date": "2026-07-01", "bank_reference": "b-1"}


@pytest.fixture
def billing(people, time_machine):
    time_machine.move_to(FILED_AT)
    return Program(people.billing)


def data_file(content=b"a,b\n"):
    return {"files": [SimpleUploadedFile("data.csv", content)]}


def test_a_key_replays_its_answer_for_its_own_user_and_request_only(billing, time_machine):
    first = billing.call("POST", "/payments", PAID, key="k")
    again = billing.call("POST", "/payments", dict(reversed(PAID.items())), key="k")
    assert (first.status_code, first.json()["amount_php"]) == (201, "1234.50")
    assert (again.status_code, again.content, again["Idempotent-Replayed"]) == (201, first.content, "true")

    reverse, why = f"/payments/{first.json()['id']}/reverse", {"reason": "It bounced."}
    for path, body in (("/payments", PAID | {"amount_php": "1"}), (reverse, why)):
        assert billing.refusal("POST", path, body, key="k") == (422, "idempotency_key_reused")
    colleague = Program(make_user("other", "billing"))
    assert colleague.refusal("POST", "/payments", PAID, key="k") == (409, "duplicate_payment")
    assert colleague.post(reverse, why, key="k")["reversal_reason"] == "It bounced."  # A refusal used no key.
    assert billing.refusal("POST", "/payments", PAID, key="two words") == (422, "invalid_request")
    assert Payment.objects.count() == 1

    assert billing.post("/imports", form=data_file(), key="f") == billing.post(
        "/imports", form=data_file(), key="f"
    )
    assert (
        billing.refusal("POST", "/imports", form=data_file(b"c,d\n"), key="f")[1] == "idempotency_key_reused"
    )
    time_machine.shift(timedelta(31))
    billing.post("/imports", form=data_file(), key="f")
    assert DataImport.objects.count() == 2


def test_the_work_is_taken_back_if_its_answer_cannot_be_kept(billing, monkeypatch):
    def lose_the_database(*_, **__):
        raise OperationalError

    billing.client.raise_request_exception = False
    monkeypatch.setattr(KeptAnswer, "save", lose_the_database)

    assert billing.refusal("POST", "/payments", PAID, key="k") == (503, "database_unavailable")
    assert not Payment.objects.exists()


def test_a_reassessment_that_leads_to_a_refusal_stays_although_the_request_has_a_key(steps, monkeypatch):
    claim, reviewer = steps.validating(), Program(steps.people.reviewer)
    monkeypatch.setattr(deciding, "reassess", lambda *_: Claim.objects.update(remarks="Reassessed"))
    stale = {"outcome": "approve", "reasons": "Sound.", "assessment_id": claim.assessment_id + 1}

    refusal = reviewer.refusal("POST", f"/claims/{claim.pk}/transitions/recommend", stale, key="k")

    assert (refusal, Claim.objects.get().remarks) == ((409, "assessment_changed"), "Reassessed")


@pytest.mark.django_db(transaction=True)
def test_repeats_at_the_same_moment_do_the_work_once(billing, people, monkeypatch):
    def race(key, wait):
        programs = [Program(people.billing, secret=billing.secret) for _ in range(2)]
        with monkeypatch.context() as patched:
            meet_at(patched, payments, "record_payment", wait=wait)
            body = PAID | {"bank_reference": key}
            answers = at_once(
                *(lambda each=each: each.call("POST", "/payments", body, key=key) for each in programs)
            )
        return sorted(answers, key=lambda answer: answer.status_code)

    document()
    first, second = race("locked", 0.3)
    assert (first.status_code, second.status_code, first.content) == (201, 201, second.content)
    assert Payment.objects.count() == 1

    monkeypatch.setattr(idempotency, "_wait_for_others_with", lambda *_: None)
    assert [each.status_code for each in race("unlocked", 10)] == [201, 409]


def test_a_page_is_not_moved_by_changes_and_takes_as_many_queries_for_more_rows(
    steps, django_assert_num_queries
):
    generator = Program(steps.people.generator)
    filed, first = steps.filed(), steps.draft(Category.OUT_OF_MERIT)
    page = generator.get("/claims?limit=1")
    steps.taken_up(filed)
    generator.move(first.pk, "discard")
    second = steps.draft(Category.OUT_OF_MERIT, at=REVIEWED_AT)
    following = generator.get(f"/claims?limit=1&cursor={page['next_cursor']}")

    assert [each["id"] for each in page["items"] + following["items"]] == [filed.pk, second.pk]
    assert following["next_cursor"] is None
    with django_assert_num_queries(2):
        generator.get("/claims")


def test_bad_input_names_its_field_and_does_nothing(billing):
    bad = {
        "amount_php": [1234.5, 1234, "1e3", "NaN", "-1", "1.005", "1,000", "1\n", "١", "9" * 13, None],  # noqa: RUF001
        "received_date": ["0001-01-01", "9999-12-31", "2026-02-30", 1782864000, "2026-07-01T00:00"],
        "bank_reference": ["a\0", "\ud800", "x" * 101, 7],
        "member": ["NOBODY", "\0"],
        "amount": ["1"],
    }
    for field, values in bad.items():
        for value in values:
            answer = billing.call("POST", "/payments", PAID | {field: value})
            assert (answer.status_code, [each["field"] for each in answer.json()["faults"]]) == (422, [field])
    for query in ("limit=0", "limit=201", "cursor=x", f"cursor={'9' * 30}", "member=%00", "membr=COOP"):
        faults = billing.call("GET", f"/payments?{query}").json()["faults"]
        assert [each["field"] for each in faults] == [query.partition("=")[0]]
    assert billing.refusal("POST", f"/payments/{'9' * 30}/reverse", {"reason": "No"}) == (404, "not_found")
    assert not Payment.objects.exists()


def test_every_error_under_the_api_has_one_shape(billing, people, settings, monkeypatch):
    client, browser = billing.client, Client()
    browser.force_login(people.billing)
    client.raise_request_exception, settings.DATA_UPLOAD_MAX_NUMBER_FILES = False, 1
    monkeypatch.setattr(payments, "record_payment", lambda **_: 1 / 0)
    address, two_files = f"{PREFIX}/payments", {"files": data_file()["files"] + data_file()["files"]}
    answers = [
        (400, "malformed_request", client.post(address, "{", "application/json")),
        (400, "malformed_request", client.post(address, "[" * 100_000, "application/json")),
        (400, "malformed_request", client.generic("POST", f"{PREFIX}/imports", "x", "multipart/form-data")),
        (401, "token_missing", browser.get(address)),
        (401, "token_unknown", browser.get(address, headers={"Authorization": "Bearer wesm_é"})),
        (404, "not_found", client.get("/api/v2/claims")),
        (404, "not_found", client.post(f"{address}/")),
        (405, "method_not_allowed", not_allowed := client.delete(address)),
        (413, "request_too_large", client.post(address, " " * 3_000_000, "application/json")),
        (413, "request_too_large", client.post(f"{PREFIX}/imports", two_files)),
        (422, "invalid_request", client.post(address, "[]", "application/json")),
        (500, "server_error", client.post(address, PAID, "application/json")),
    ]

    for status, code, answer in answers:
        assert (answer.status_code, answer.json()["code"]) == (status, code)
        assert answer.json().keys() == document()["components"]["schemas"]["Error"]["properties"].keys()
        assert "division" not in answer.text
    assert not_allowed["Allow"] == "GET, POST"


def descendants(kind):
    return {each for child in kind.__subclasses__() for each in (child, *descendants(child))}


def test_the_document_has_no_float_no_two_schemas_of_one_name_and_a_key_on_every_write():
    names = [each.__name__ for each in descendants(Sent) | descendants(Shown)]

    assert "'type': 'number'" not in str(document())
    assert len(names) == len(set(names))  # Ninja would describe both as the last.
    for method, _, details in operations().values():
        assert ("Idempotency-Key" in [each["name"] for each in details["parameters"]]) == (method != "GET")


def test_the_reference_loads_only_files_of_this_site(client):
    page = client.get(f"{PREFIX}/docs").text
    assets = re.findall(r'(?:src|href)="(/static/.*?)"', page)

    assert "//" not in page
    assert any("swagger-ui-bundle" in each for each in assets)
    assert all(finders.find(each.removeprefix("/static/")) for each in assets)

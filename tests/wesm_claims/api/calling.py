"""A program that calls the API. Every answer that it gets is checked against the OpenAPI document."""

import json
from functools import cache

from django.test import Client
from django.test.client import MULTIPART_CONTENT
from django.utils import timezone
from jsonschema_rs import Draft202012Validator

from wesm_claims.api import tokens
from wesm_claims.api.models import Token
from wesm_claims.api.scopes import scopes_for

PREFIX = "/api/v1"


@cache
def document():
    return Client().get(f"{PREFIX}/openapi.json").json()


@cache
def operations():
    """By operation id: the method, the path and what the document says."""
    return {
        details["operationId"]: (method.upper(), path, details)
        for path, methods in document()["paths"].items()
        for method, details in methods.items()
    }


def _documented(method, address):
    parts = address.partition("?")[0].split("/")
    for verb, path, details in operations().values():
        wanted = path.split("/")
        if (verb, len(wanted)) == (method, len(parts)) and all(
            mine == its or its.startswith("{") for mine, its in zip(parts, wanted, strict=True)
        ):
            return details
    raise AssertionError(f"{method} {address} is not in the document.")


@cache
def _validator(reference):
    schema = {"$ref": reference, "components": document()["components"]}
    return Draft202012Validator(schema, validate_formats=True)


def _no_float(text):
    raise AssertionError(f"The answer holds the float {text}.")


def secret_for(user, scopes=None, days=365):
    made = {"name": f"Program {Token.objects.count()}", "scopes": scopes or scopes_for(user), "days": days}
    return tokens.make_token(**made, by=user, at=timezone.now())[1]


class Program:
    def __init__(self, user, scopes=None, secret=None):
        self.secret = secret or secret_for(user, scopes)
        self.client = Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {self.secret}"})

    def call(self, method, path, body=None, *, form=None, key=None):
        address, headers = PREFIX + path, {} if key is None else {"Idempotency-Key": key}
        if form is None:
            content = "" if body is None else json.dumps(body)
            response = self.client.generic(method, address, content, "application/json", headers=headers)
        else:
            response = self.client.post(address, form, MULTIPART_CONTENT, headers=headers)
        answers = _documented(method, address)["responses"]
        assert str(response.status_code) in answers, response.getvalue()
        if described := answers[str(response.status_code)].get("content", {}).get("application/json"):
            _validator(described["schema"]["$ref"]).validate(json.loads(response.text, parse_float=_no_float))
        assert not response.cookies
        return response

    def done(self, method, path, body=None, **options):
        response = self.call(method, path, body, **options)
        assert response.status_code < 300, response.text
        return response.json() if response.content else None

    def get(self, path):
        return self.done("GET", path)

    def post(self, path, body=None, **options):
        return self.done("POST", path, body, **options)

    def move(self, claim_id, transition, **body):
        """Only ever one that the claim offers."""
        assert transition in self.get(f"/claims/{claim_id}")["transitions"]
        return self.post(f"/claims/{claim_id}/transitions/{transition}", body or None)

    def every(self, path, limit=200):
        items, cursor = [], ""
        while cursor is not None:
            page = self.get(f"{path}{'&' if '?' in path else '?'}limit={limit}&cursor={cursor}")
            items, cursor = items + page["items"], page["next_cursor"]
        return items

    def file(self, path):
        response = self.call("GET", path)
        assert response["Content-Disposition"].startswith("attachment")
        return response.getvalue()

    def refusal(self, method, path, body=None, **options):
        response = self.call(method, path, body, **options)
        return response.status_code, response.json()["code"]

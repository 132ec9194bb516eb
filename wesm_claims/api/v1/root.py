"""The resources of version 1, put together."""

import json
from functools import cache
from typing import Any, NoReturn

from django.http import Http404, HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.http import require_safe
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, HttpError, ValidationError
from pydantic import Field

from wesm_claims.api.errors import Problem, invalid
from wesm_claims.api.v1 import (
    assessments,
    cases,
    claims,
    correspondence,
    deadlines,
    discrepancies,
    documents,
    imports,
    notices,
    payments,
    registration,
    schedules,
    statements,
    trading_amounts,
    transitions,
)
from wesm_claims.api.v1.values import Shown

PREFIX = "/api/v1/"
_RESOURCES = (
    *(claims, transitions, correspondence, documents, assessments, deadlines),
    *(imports, schedules, notices, payments),
    cases,
    registration,
    trading_amounts,
    discrepancies,
    statements,
)
_ABOUT = """\
The same operations and access rules as the pages. Make a token under **API tokens** in your account's menu,
and send it as `Authorization: Bearer …`.

- Money and energy are strings, such as `"1234.50"`. A JSON number is refused. Instants are in Manila time.
- Send an `Idempotency-Key` with each write, and it is safe to send again for 30 days.
- A list gives `items` and `next_cursor`. Send that as `cursor` until it is null.
- Every error has a stable `code`, a `message` for people, and the `clause` that it rests on, if any.
"""


class FieldFault(Shown):
    field: str
    message: str


class Error(Shown):
    code: str = Field(description="Stable, for programs.", examples=["wrong_state"])
    message: str = Field(description="What to do, for people. Its wording may change.")
    clause: str | None = Field(examples=["BSM 10.2.2"])
    faults: list[FieldFault]


def _field_of(location: tuple[object, ...]) -> str:
    """Ninja puts the part of the request first and, for JSON, then the name of the view's argument."""
    return ".".join(map(str, location[2:] if location[0] == "body" else location[1:])) or "body"


def _pass_on(request: HttpRequest, error: Any) -> NoReturn:
    """Ninja's own errors become ours, and `views.api` answers all alike."""
    if isinstance(error, ValidationError):
        raise invalid(*((_field_of(each["loc"]), each["msg"]) for each in error.errors))
    if isinstance(error, AuthenticationError):
        raise Problem(401, "token_missing", "Send your token in the header “Authorization: Bearer …”.")
    if isinstance(error, HttpError):
        raise Problem(400, "malformed_request", f"The body is not JSON: {error.__cause__}.")
    raise error


api = NinjaAPI(title="WESM Claims API", version="1", description=_ABOUT, openapi_url=None, docs_url=None)
for kind in (Exception, Http404, HttpError, ValidationError):
    api.add_exception_handler(kind, _pass_on)
for module in _RESOURCES:
    api.add_router("", module.resource.router)


@cache
def _document() -> str:
    document = api.get_openapi_schema(path_prefix=PREFIX)
    error = Error.model_json_schema(ref_template="#/components/schemas/{model}")
    document["components"]["schemas"] |= {**error.pop("$defs"), "Error": error}
    return json.dumps(document)


@require_safe
def _openapi(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_document(), "application/json")


# Without Ninja's last route, a front page that would look itself up in the site's routes.
urlpatterns = [path("openapi.json", _openapi), *api.urls[0][:-1]]

"""What every operation has in common: its rule, its errors, its schema and, for a write, its key.

    resource = Resource("Payments")

    @resource.post("/payments", RECORDING, status=201)
    def record_payment(caller: Caller, body: NewPayment) -> PaymentShown: ...

The return annotation is the schema of the answer: a `Shown`, None, or a response that is a file.
"""

import hashlib
import inspect
import json
from collections.abc import Callable
from functools import partial, wraps
from typing import Any, Protocol, TypeVar

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from ninja import Router
from pydantic import BaseModel

from records import files
from wesm_claims.api import idempotency
from wesm_claims.api.errors import invalid
from wesm_claims.api.v1.access import BearerToken, Caller, Rule
from wesm_claims.api.v1.paging import Paging

View = TypeVar("View", bound=Callable[..., Any])

_ERRORS = {
    400: "The request cannot be read.",
    401: "The token is missing, unknown, expired or revoked.",
    403: "The token's scopes or its user's roles do not allow this.",
    404: "There is no such record, or it is not yours to see.",
    409: "Refused by the rules or by the record's state. `code` says which.",
    413: "The request or a file is too large.",
    422: "A field is wrong, or the idempotency key was used for another request.",
    503: "A service is down. Try again.",
}
_ERROR_BODY = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
_FILE_BODY = {"*/*": {"schema": {"type": "string", "format": "binary"}}}
_KEY = {
    "in": "header",
    "name": idempotency.HEADER,
    "required": False,
    "description": "The same key with the same request gives the first answer again, and does nothing twice.",
    "schema": {"type": "string", "pattern": idempotency.KEY_PATTERN},
}


class Declare(Protocol):
    def __call__(self, path: str, rule: Rule, *, status: int = 200) -> Callable[[View], View]: ...


class Resource:
    def __init__(self, title: str) -> None:
        self.router = Router(tags=[title])
        self.get: Declare = partial(self.operation, "GET")
        self.post: Declare = partial(self.operation, "POST")
        self.put: Declare = partial(self.operation, "PUT")
        self.delete: Declare = partial(self.operation, "DELETE")

    def operation(self, method: str, path: str, rule: Rule, *, status: int = 200) -> Callable[[View], View]:
        def register(view: View) -> View:
            answer = inspect.signature(view).return_annotation
            is_file = answer is not None and issubclass(answer, HttpResponseBase)
            responses = {
                code: {"description": text, "content": _ERROR_BODY} for code, text in _ERRORS.items()
            }
            if is_file:
                responses[status] = {"description": "The file, as an attachment.", "content": _FILE_BODY}
            needs = f"Scope: `{rule.scope}`. Role: {rule.role_names}."
            self.router.add_api_operation(
                path,
                [method],
                _served(view, status),
                auth=BearerToken(rule),
                response={status: None if is_file else answer},
                operation_id=view.__name__,
                summary=view.__name__.replace("_", " ").capitalize(),
                description=f"{inspect.getdoc(view) or ''}\n\n{needs}".strip(),
                openapi_extra={
                    "responses": responses,
                    "parameters": [] if method == "GET" else [_KEY],
                    "x-scope": rule.scope.value,
                    "x-roles": [role.value for role in rule.roles],
                },
            )
            return view

        return register


def _served(view: Callable[..., Any], status: int) -> Callable[..., HttpResponseBase]:
    @wraps(view)
    def serve(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        caller: Caller = request.auth  # type: ignore[attr-defined]
        _refuse_unknown_parameters(request, arguments)

        def work() -> Any:
            answer = view(caller, **arguments)
            if isinstance(answer, HttpResponseBase):
                return answer
            return HttpResponse(
                "" if answer is None else answer.model_dump_json(), "application/json", status
            )

        key = request.headers.get(idempotency.HEADER)
        if request.method == "GET" or key is None:
            return work()  # type: ignore[no-any-return]
        return idempotency.once(work, key=key, fingerprint=_fingerprint(request, arguments), **caller.acting)

    # Ninja reads the view's parameters, and wants the first to be the request.
    signature = inspect.signature(view)
    first, *others = signature.parameters.values()
    parameters = [first.replace(name="request", annotation=HttpRequest), *others]
    serve.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return serve


def _refuse_unknown_parameters(request: HttpRequest, arguments: dict[str, Any]) -> None:
    """A misspelt filter would otherwise list everything. Ninja drops what it does not know."""
    queries = [type(each) for each in arguments.values() if isinstance(each, Paging)]
    if unknown := sorted(set(request.GET).difference(*(query.model_fields for query in queries))):
        raise invalid(*((name, "There is no such parameter here.") for name in unknown))


def _fingerprint(request: HttpRequest, arguments: dict[str, Any]) -> str:
    """Of what the request means, since a client may space its JSON or bound its parts anew each time."""

    def meaning(value: object) -> object:
        if isinstance(value, UploadedFile):
            return [value.name, files.checksum(value)]
        # Without defaults, so that a field added in a later release does not change an earlier request.
        return value.model_dump(exclude_defaults=True) if isinstance(value, BaseModel) else str(value)

    text = json.dumps([request.method, request.path_info, arguments], default=meaning, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()

"""The one shape of every error under /api/."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from django.conf import settings
from django.core import exceptions
from django.http import Http404, JsonResponse, UnreadablePostError
from django.http.multipartparser import MultiPartParserError

from records.refusal import Refusal
from rulebook.errors import NoRuleInForce, RuleError
from wesm_claims.outages import service_down

_TOO_MUCH = (exceptions.RequestDataTooBig, exceptions.TooManyFilesSent, exceptions.TooManyFieldsSent)
_UNREADABLE = (
    MultiPartParserError,
    UnreadablePostError,
    exceptions.BadRequest,
    exceptions.SuspiciousOperation,
)
_FAULTS_LISTED = 20
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "30"}}


@dataclass(eq=False)
class Problem(Exception):
    """`faults` pair a field with what is wrong with it."""

    status: int
    code: str
    message: str
    clause: str = ""
    faults: Sequence[tuple[str, str]] = field(default_factory=list)

    def response(self) -> JsonResponse:
        faults = [{"field": name, "message": message} for name, message in self.faults]
        body = {"code": self.code, "message": self.message, "clause": self.clause or None, "faults": faults}
        return JsonResponse(body, status=self.status, headers=_HEADERS.get(self.status))


def invalid(*faults: tuple[str, str]) -> Problem:
    message = "Nothing was done. Correct what is listed under faults."
    return Problem(422, "invalid_request", message, faults=faults[:_FAULTS_LISTED])


def problem_of(error: Exception) -> Problem:
    if isinstance(error, Problem):
        return error
    if isinstance(error, Refusal):
        return Problem(
            413 if error.code == "file_too_large" else 409, error.code, error.message, error.clause
        )
    if isinstance(error, RuleError):
        return Problem(
            409, "no_rule_in_force" if isinstance(error, NoRuleInForce) else "rule_error", str(error)
        )
    if isinstance(error, Http404):
        # One wording for all, so that a rival's record cannot be told from none.
        return Problem(404, "not_found", "There is no such address or record, or it is not yours to see.")
    if isinstance(error, exceptions.PermissionDenied):
        return Problem(403, "role_missing", str(error) or "Your roles do not allow this.")
    if isinstance(error, _TOO_MUCH):
        size, count = settings.DATA_UPLOAD_MAX_MEMORY_SIZE, settings.DATA_UPLOAD_MAX_NUMBER_FILES
        return Problem(413, "request_too_large", f"Send at most {size:,} bytes of JSON, or {count:,} files.")
    if isinstance(error, _UNREADABLE):
        return Problem(400, "malformed_request", "The request's body is cut short or cannot be read.")
    again = "Send it again with the same Idempotency-Key, and it will not be done twice."
    if service := service_down(error):
        return Problem(503, f"{service}_unavailable", f"The {service} is not available just now. {again}")
    return Problem(500, "server_error", f"Something went wrong on our side. {again}")

"""Who is calling, and whether the token and the roles allow it. The queryset then says which records."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from ninja.security import HttpBearer

from accounts.models import User
from accounts.queries import is_yet_to_enrol
from accounts.roles import COMPANY_ROLES, OPERATOR_ROLES, PERMISSIONS, Role
from records.arrival import arrived_at
from rulebook import wording
from rulebook.periods import MANILA
from wesm_claims.api import tokens
from wesm_claims.api.errors import Problem
from wesm_claims.api.models import Token
from wesm_claims.api.scopes import Scope


@dataclass(frozen=True)
class Caller:
    user: User
    scopes: Collection[str]
    at: datetime

    @property
    def acting(self) -> dict[str, Any]:
        """The arguments that every operation takes."""
        return {"by": self.user, "at": self.at}


class Rule:
    """A scope on the token, and any one of the permissions, held through a role `among` these."""

    def __init__(self, scope: Scope, *permissions: str, among: Collection[Role] = tuple(Role)) -> None:
        self.scope = scope
        self.roles = [role for role in among if not permissions or PERMISSIONS[role] & set(permissions)]

    def for_staff(self) -> "Rule":
        return Rule(self.scope, among=[role for role in self.roles if role in OPERATOR_ROLES])

    def for_companies(self) -> "Rule":
        return Rule(self.scope, among=[role for role in self.roles if role in COMPANY_ROLES])

    @property
    def role_names(self) -> str:
        return " or ".join(role.label for role in self.roles)

    def has_role(self, user: User) -> bool:
        return any(role in user.roles for role in self.roles)

    def admits(self, caller: Caller) -> bool:
        return self.has_role(caller.user) and self.scope in caller.scopes


class BearerToken(HttpBearer):
    """Runs before the body is read, so that a stranger's upload is never stored."""

    def __init__(self, rule: Rule) -> None:
        super().__init__()
        self.rule = rule

    def authenticate(self, request: HttpRequest, token: str) -> Caller:
        at = arrived_at(request)
        found = _working(tokens.token_for(token.strip()), at)
        tokens.note_use(found, at)
        request.user = found.user  # For the log.
        if not self.rule.has_role(found.user):
            raise PermissionDenied(f"This takes the role {self.rule.role_names}.")
        if self.rule.scope not in found.scopes:
            raise Problem(403, "scope_missing", f"This takes a token with the scope {self.rule.scope}.")
        return Caller(found.user, found.scopes, at)


def _working(token: Token | None, at: datetime) -> Token:
    if token is None:
        raise Problem(
            401, "token_unknown", "That is not a token of this site. Check that it was copied whole."
        )
    if token.revoked_at or not token.user.is_active:
        raise Problem(401, "token_revoked", "This token was revoked. Make another under “API tokens”.")
    if token.expires_at <= at:
        when = wording.stamp(token.expires_at.astimezone(MANILA))
        raise Problem(401, "token_expired", f"This token expired on {when}. Make another under “API tokens”.")
    if is_yet_to_enrol(token.user):
        message = "Sign in and set up two-factor sign-in. Until then, a staff token is refused."
        raise Problem(403, "two_factor_required", message)
    return token

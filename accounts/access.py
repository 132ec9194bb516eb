"""Who may do and see what. The default is no."""

from typing import TypeVar

from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest

from accounts.models import User
from accounts.roles import PERMISSIONS, Role

M = TypeVar("M", bound=Model)


def require(user: User, permission: str) -> None:
    if not user.has_perm(permission):
        holders = " or ".join(Role(role).label for role, held in PERMISSIONS.items() if permission in held)
        raise PermissionDenied(f"This takes the role {holders}.")


def user_of(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied("Sign in first.")
    return request.user


def limited_to(user: User, records: QuerySet[M], *, permission: str, owner: str) -> QuerySet[M]:
    """All the records for the operator's staff, and for others those whose `owner` is their company."""
    if not user.has_perm(permission):
        return records.none()
    return records if user.is_staff else records.filter(**{owner: user.participant_id})

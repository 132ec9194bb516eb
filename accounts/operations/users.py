"""The operator's administrator invites staff and any company's people."""

from collections.abc import Collection
from datetime import datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction

from accounts.access import require
from accounts.models import Invitation, Participant, User
from accounts.operations import invitations
from accounts.roles import Role

PERMISSION = "accounts.add_user"


def lock_administrators(by: User) -> None:
    """They take turns, and the role is checked again, because one may just have removed the other."""
    require(by, PERMISSION)
    administrators = User.objects.filter(is_active=True, roles__contains=[Role.ADMIN])
    if by not in list(administrators.select_for_update(no_key=True).order_by("pk")):
        raise PermissionDenied("You are no longer an administrator.")


@transaction.atomic
def invite(
    *,
    email: str,
    roles: Collection[str],
    company: Participant | None = None,
    by: User,
    at: datetime,
    automatic: bool = False,
) -> tuple[Invitation, str]:
    """The invitation and its link. With no company it is to the operator's staff.

    An `automatic` one rests on the authority of `by`, but is audited as the system's act.
    """
    lock_administrators(by)
    company = company and invitations.lock_company(company.pk)
    return invitations.issue(company=company, email=email, roles=roles, by=by, at=at, automatic=automatic)


@transaction.atomic
def revoke(*, invitation_id: int, by: User, at: datetime) -> Invitation:
    lock_administrators(by)
    return invitations.revoke_one(Invitation.objects.all(), invitation_id, by=by, at=at)

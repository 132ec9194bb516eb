"""A company's administrator invites and removes colleagues."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.shortcuts import get_object_or_404

from accounts.access import require
from accounts.models import Invitation, Participant, User
from accounts.operations import invitations, removal
from accounts.operations.invitations import VALID_FOR, accept
from accounts.roles import Role
from records.refusal import Refusal

__all__ = ["PERMISSION", "VALID_FOR", "accept", "invite", "remove", "revoke"]

PERMISSION = "accounts.manage_colleagues"


def _company_of(by: User) -> Participant:
    """Locked, and the role checked again, because another administrator may just have removed this one."""
    require(by, PERMISSION)
    company = invitations.lock_company(by.participant_id)
    require(get_object_or_404(company.users, pk=by.pk), PERMISSION)
    return company


@transaction.atomic
def invite(*, email: str, roles: Collection[str], by: User, at: datetime) -> tuple[Invitation, str]:
    """The invitation and its link, which cannot be had again."""
    return invitations.issue(company=_company_of(by), email=email, roles=roles, by=by, at=at)


@transaction.atomic
def revoke(*, invitation_id: int, by: User, at: datetime) -> Invitation:
    return invitations.revoke_one(_company_of(by).invitations.all(), invitation_id, by=by, at=at)


@transaction.atomic
def remove(*, user_id: int, by: User, at: datetime) -> User:
    """The account stays, closed, because the record names it."""
    company = _company_of(by)
    user = get_object_or_404(company.users, pk=user_id)
    if not user.is_active:
        return user
    if not company.users.filter(is_active=True, roles__contains=[Role.COMPANY_ADMIN]).exclude(pk=user.pk):
        raise Refusal(
            "last_administrator",
            "The company's last administrator cannot be removed. Invite another, and wait until they join.",
        )
    # The company has let them go, so the operator's reopening the account must not be enough to get in.
    user.set_unusable_password()
    user.save(update_fields=["password"])
    removal.close_account(user, by=by, at=at)
    return user

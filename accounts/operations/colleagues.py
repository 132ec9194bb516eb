"""A company's administrator invites and removes colleagues."""

import secrets
from collections.abc import Collection
from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import IntegrityError, transaction
from django.shortcuts import get_object_or_404
from django.urls import reverse

from accounts.access import require
from accounts.models import Invitation, Participant, User
from accounts.queries import digest_of, invitation_for
from accounts.roles import COMPANY_ROLES, Role
from records import audit, outbox
from records.models import Mail
from records.refusal import Refusal
from rulebook import wording
from rulebook.periods import MANILA

PERMISSION = "accounts.manage_colleagues"
VALID_FOR = timedelta(days=7)


def _lock(company_id: int | None) -> Participant:
    return Participant.objects.select_for_update(no_key=True).get(pk=company_id or 0)


def _company_of(by: User) -> Participant:
    """Locked, and the role checked again, because another administrator may just have removed this one."""
    require(by, PERMISSION)
    company = _lock(by.participant_id)
    require(get_object_or_404(company.users, pk=by.pk), PERMISSION)
    return company


@transaction.atomic
def invite(*, email: str, roles: Collection[str], by: User, at: datetime) -> tuple[Invitation, str]:
    """The invitation and its link, which cannot be had again."""
    company, email = _company_of(by), email.strip()
    try:
        validate_email(email)
    except ValidationError:
        raise Refusal("email_invalid", "Give a whole e-mail address, such as name@example.org.") from None
    if not roles or not set(roles) <= set(COMPANY_ROLES):
        raise Refusal("roles_invalid", "Choose at least one of the company's roles.")
    if company.users.filter(is_active=True, email__iexact=email).exists():
        raise Refusal("already_colleague", f"{email} already has an account with your company.")
    earlier = Invitation.objects.filter(participant=company, email__iexact=email).unanswered()
    if earlier.usable(at).exists():
        raise Refusal(
            "already_invited", f"{email} is already invited. Revoke that invitation to send another."
        )
    for expired in earlier:
        _revoke(expired, by, at)
    secret = secrets.token_urlsafe(32)
    invitation = company.invitations.create(
        email=email,
        roles=[role.value for role in COMPANY_ROLES if role in roles],
        digest=digest_of(secret),
        invited_by=by,
        invited_at=at,
        expires_at=at + VALID_FOR,
    )
    link = settings.SITE_URL + reverse("accounts:join", args=[secret])
    outbox.post([_mail(invitation, link)])
    audit.record("invitation.sent", invitation, by=by, at=at, company=company.code, roles=invitation.roles)
    return invitation, link


def _mail_key(invitation: Invitation) -> str:
    return f"invitation:{invitation.pk}"


def _mail(invitation: Invitation, link: str) -> Mail:
    company = outbox.one_line(str(invitation.participant))
    inviter = outbox.one_line(invitation.invited_by.get_full_name())
    until = wording.stamp(invitation.expires_at.astimezone(MANILA))
    return Mail(
        key=_mail_key(invitation),
        address=invitation.email,
        subject=f"Join {company} on WESM Claims",
        body=f"{inviter} invites you to act for {company} on WESM Claims, as: {invitation.role_names}.\n\n"
        f"Choose a username and password here:\n{link}\n\n"
        f"The link works once, until {until}, Manila time. If you did not expect it, ignore it.\n\n"
        f"-- \n{settings.OPERATOR_NAME}\n",
        created_at=invitation.invited_at,
        send_at=invitation.invited_at,
        expires_at=invitation.expires_at,
    )


@transaction.atomic
def revoke(*, invitation_id: int, by: User, at: datetime) -> Invitation:
    invitation = get_object_or_404(_company_of(by).invitations, pk=invitation_id)
    if invitation.accepted_by:
        message = f"{invitation.email} has already joined, as {invitation.accepted_by}. Remove them instead."
        raise Refusal("already_accepted", message)
    if not invitation.revoked_at:
        _revoke(invitation, by, at)
    return invitation


def _revoke(invitation: Invitation, by: User, at: datetime) -> None:
    invitation.revoked_at = at
    invitation.save()
    outbox.withdraw(Mail.objects.filter(key=_mail_key(invitation)))
    audit.record("invitation.revoked", invitation, by=by, at=at)


@transaction.atomic
def accept(*, secret: str, username: str, full_name: str, password: str, at: datetime) -> User:
    """Holding the secret is the permission. The company, roles and address are the invitation's."""
    if invitation := invitation_for(secret, at):
        _lock(invitation.participant_id)
        invitation = invitation_for(secret, at)
    if invitation is None:
        raise Refusal("invitation_unusable", "This invitation has been used or revoked, or has expired.")
    user = User(
        username=username,
        full_name=full_name.strip(),
        email=invitation.email,
        participant=invitation.participant,
        roles=invitation.roles,
    )
    try:
        validate_password(password, user)
        user.set_password(password)
        user.full_clean()
        user.save()
    except ValidationError as error:
        raise Refusal("account_invalid", " ".join(error.messages)) from None
    except IntegrityError:
        raise Refusal("account_invalid", "That username is taken.") from None
    invitation.accepted_by = user
    invitation.save()
    outbox.withdraw(Mail.objects.filter(key=_mail_key(invitation)))
    audit.record("user.joined", user, by=user, at=at, invitation=invitation.pk, roles=user.roles)
    return user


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
    for invitation in Invitation.objects.filter(invited_by=user).unanswered():
        _revoke(invitation, by, at)
    user.is_active = False
    # Sessions are tied to the password, so they stay dead even if the operator reopens the account.
    user.set_unusable_password()
    user.save(update_fields=["is_active", "password"])
    audit.record("user.removed", user, by=by, at=at, company=company.code, roles=user.roles)
    return user

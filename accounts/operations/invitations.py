"""An invitation's life, whoever sends it. `colleagues` and `users` check who may."""

import secrets
from collections.abc import Collection
from datetime import datetime, timedelta

from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse

from accounts.models import Invitation, Participant, User
from accounts.queries import digest_of, invitation_for
from accounts.roles import COMPANY_ROLES, OPERATOR_ROLES, Role
from records import audit, outbox
from records.models import Mail
from records.refusal import Refusal
from rulebook import wording
from rulebook.periods import MANILA

VALID_FOR = timedelta(days=7)


def lock_company(company_id: int | None) -> Participant:
    return Participant.objects.select_for_update(no_key=True).get(pk=company_id or 0)


def issue(
    *,
    company: Participant | None,
    email: str,
    roles: Collection[str],
    by: User,
    at: datetime,
    automatic: bool = False,
) -> tuple[Invitation, str]:
    """The invitation and its link, which cannot be had again. With no company it is to the staff."""
    email = email.strip()
    offered: tuple[Role, ...] = COMPANY_ROLES if company else OPERATOR_ROLES
    if Role.SYSTEM_OPERATOR in roles and by.is_staff:
        if not company or set(roles) != {Role.SYSTEM_OPERATOR}:
            message = "For the System Operator's role, choose its company and no other role."
            raise Refusal("roles_invalid", message)
        offered = (Role.SYSTEM_OPERATOR,)
    try:
        validate_email(email)
    except ValidationError:
        raise Refusal("email_invalid", "Give a whole e-mail address, such as name@example.org.") from None
    if not roles or not set(roles) <= set(offered):
        whose = "company's" if company else "operator's"
        raise Refusal("roles_invalid", f"Choose at least one of the {whose} roles, and no others.")
    if User.objects.filter(participant=company, is_active=True, email__iexact=email).exists():
        employer = "your company" if by.participant_id else company or "the operator"
        raise Refusal("already_colleague", f"{email} already has an account with {employer}.")
    earlier = Invitation.objects.filter(participant=company, email__iexact=email).unanswered()
    if earlier.usable(at).exists():
        raise Refusal(
            "already_invited", f"{email} is already invited. Revoke that invitation to send another."
        )
    revoke_all(earlier, by=by, at=at)
    secret = secrets.token_urlsafe(32)
    invitation = Invitation.objects.create(
        participant=company,
        email=email,
        roles=[role.value for role in offered if role in roles],
        digest=digest_of(secret),
        invited_by=by,
        invited_at=at,
        expires_at=at + VALID_FOR,
    )
    link = settings.SITE_URL + reverse("accounts:join", args=[secret])
    outbox.post([_mail(invitation, link)])
    code = company.code if company else ""
    actor = None if automatic else by
    audit.record("invitation.sent", invitation, by=actor, at=at, company=code, roles=invitation.roles)
    return invitation, link


def _mail_key(invitation: Invitation) -> str:
    return f"invitation:{invitation.pk}"


def _mail(invitation: Invitation, link: str) -> Mail:
    employer = outbox.one_line(invitation.employer)
    inviter = outbox.one_line(invitation.invited_by.get_full_name())
    until = wording.stamp(invitation.expires_at.astimezone(MANILA))
    return Mail(
        key=_mail_key(invitation),
        address=invitation.email,
        subject=f"Join {employer} on WESM Claims",
        body=f"{inviter} invites you to act for {employer} on WESM Claims, as: {invitation.role_names}.\n\n"
        f"Choose a username and password here:\n{link}\n\n"
        f"The link works once, until {until}, Manila time. If you did not expect it, ignore it.\n\n"
        f"-- \n{settings.OPERATOR_NAME}\n",
        created_at=invitation.invited_at,
        send_at=invitation.invited_at,
        expires_at=invitation.expires_at,
    )


def revoke_one(among: QuerySet[Invitation], invitation_id: int, *, by: User, at: datetime) -> Invitation:
    invitation = get_object_or_404(among.select_for_update(), pk=invitation_id)
    if invitation.accepted_by:
        message = f"{invitation.email} has already joined, as {invitation.accepted_by}. Remove them instead."
        raise Refusal("already_accepted", message)
    revoke_all(among.filter(pk=invitation_id), by=by, at=at)
    invitation.refresh_from_db()
    return invitation


def revoke_all(invitations: QuerySet[Invitation], *, by: User | None, at: datetime) -> None:
    still_open = invitations.filter(accepted_by=None, revoked_at=None)
    for invitation in still_open.select_for_update(of=["self"]):
        invitation.revoked_at = at
        invitation.save()
        outbox.withdraw(Mail.objects.filter(key=_mail_key(invitation)))
        audit.record("invitation.revoked", invitation, by=by, at=at)


@transaction.atomic
def accept(*, secret: str, username: str, full_name: str, password: str, at: datetime) -> User:
    """Holding the secret is the permission. The company, roles and address are the invitation's."""
    if invitation := invitation_for(secret, at):
        if invitation.participant_id:
            lock_company(invitation.participant_id)
        Invitation.objects.select_for_update().get(pk=invitation.pk)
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

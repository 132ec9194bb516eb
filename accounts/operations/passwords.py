"""Changing a password, and choosing a new one by a link that comes by e-mail."""

from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse

from accounts.models import User
from records import audit, outbox
from records.models import Mail
from records.refusal import Refusal


class _ResetTokens(PasswordResetTokenGenerator):
    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        return f"{super()._make_hash_value(user, timestamp)}:{user.access_epoch}"


def link_minutes() -> int:
    return settings.PASSWORD_RESET_TIMEOUT // 60


@transaction.atomic
def change(*, password: str, by: User, at: datetime) -> None:
    _set(by, password)
    audit.record("password.changed", by, by=by, at=at)


@transaction.atomic
def ask_for_reset(*, email: str, at: datetime) -> None:
    """Says nothing of whether the address is known. Each account that has it gets a link of its own."""
    users = list(User.objects.filter(is_active=True, email__iexact=email.strip()).exclude(email=""))
    outbox.post([_mail(user, at) for user in users])
    for user in users:
        audit.record("password.reset_asked", user, by=None, at=at)


def link_for(user: User) -> str:
    token = _ResetTokens().make_token(user)
    return settings.SITE_URL + reverse("accounts:choose_password", args=[user.pk, token])


def _mail(user: User, at: datetime) -> Mail:
    return Mail(
        key=f"password:{user.pk}:{user.access_epoch}:{int(at.timestamp()) // 60}",  # One for a double click.
        address=user.email,
        subject="Choose a new password for WESM Claims",
        body=f"Someone asked to reset the password of your account, {user.username}.\n\n"
        f"Choose a new one here:\n{link_for(user)}\n\n"
        f"The link works once, for {link_minutes()} minutes. If you did not ask for it, ignore it: "
        f"your password stays as it is.\n\n-- \n{settings.OPERATOR_NAME}\n",
        created_at=at,
        send_at=at,
        expires_at=at + timedelta(minutes=link_minutes()),
    )


def holder_of(user_id: int, token: str) -> User | None:
    user = User.objects.filter(pk=user_id, is_active=True).first()
    return user if _ResetTokens().check_token(user, token) else None


@transaction.atomic
def reset(*, user_id: int, token: str, password: str, at: datetime) -> User:
    """Holding the link is the permission. It signs nobody in, and leaves the second factor as it is."""
    User.objects.select_for_update(no_key=True).filter(pk=user_id).first()
    user = holder_of(user_id, token)
    if user is None:
        raise Refusal("reset_link_unusable", "This link has been used or has expired. Ask for another.")
    user.access_epoch += 1
    _set(user, password)
    audit.record("password.reset", user, by=user, at=at)
    return user


def _set(user: User, password: str) -> None:
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise Refusal("password_invalid", " ".join(error.messages)) from None
    user.set_password(password)
    user.save(update_fields=["password", "access_epoch"])

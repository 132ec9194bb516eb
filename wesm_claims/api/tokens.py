"""Making, using and revoking API tokens."""

import secrets
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.dispatch import receiver
from django.shortcuts import get_object_or_404

from accounts.models import User
from accounts.queries import digest_of
from accounts.signals import user_moved, user_removed
from records import audit
from records.refusal import Refusal, stated
from wesm_claims.api.models import KeptAnswer, Token
from wesm_claims.api.scopes import scopes_for

LONGEST_DAYS = 365
MOST_A_USER = 20
_PREFIX = "wesm_"  # So that a secret scanner can find one that has leaked.
_USE_NOTED_EVERY = timedelta(minutes=1)


@transaction.atomic
def make_token(*, name: str, scopes: Collection[str], days: int, by: User, at: datetime) -> tuple[Token, str]:
    """The token and its secret, which cannot be had again. Nobody makes one for another."""
    # Locked, so that a removal at this moment either stops this token or revokes it.
    user = User.objects.select_for_update(no_key=True).get(pk=by.pk)
    if not user.is_active:
        raise PermissionDenied("This account is closed.")
    name, live = stated(name, "the token a name"), Token.objects.live(at).filter(user=user)
    granted = [scope.value for scope in scopes_for(user) if scope in scopes]
    if not granted or set(granted) != set(scopes):
        raise Refusal("scope_unfit", "Choose at least one scope, and only those that your roles can use.")
    if not 0 < days <= LONGEST_DAYS:
        raise Refusal("lifetime_out_of_range", f"A token lasts from 1 to {LONGEST_DAYS} days.")
    if live.filter(name=name).exists():
        message = f"You already have a token named “{name}”. Choose another name, or revoke that one."
        raise Refusal("token_name_taken", message)
    if live.count() >= MOST_A_USER:
        raise Refusal("too_many_tokens", f"You have {MOST_A_USER} tokens. Revoke one that is not in use.")
    secret = _PREFIX + secrets.token_urlsafe(32)
    token = Token.objects.create(
        user=user,
        name=name,
        scopes=granted,
        digest=digest_of(secret),
        ending=secret[-4:],
        made_at=at,
        expires_at=at + timedelta(days),
    )
    audit.record("token.made", token, by=by, at=at, scopes=granted, days=days)
    return token, secret


@transaction.atomic
def revoke_token(*, token_id: int, by: User, at: datetime) -> Token:
    """One's own, or as an administrator anyone's."""
    token = get_object_or_404(Token.objects.visible_to(by).select_for_update(no_key=True), pk=token_id)
    if token.revoked_at is None:
        _revoke(token, by=by, at=at)
    return token


@receiver([user_removed, user_moved])
def _revoke_all(user: User, by: User | None, at: datetime, **_: Any) -> None:
    """So that a return brings no token back, and one company's program never acts for the next."""
    for token in Token.objects.filter(user=user, revoked_at=None).select_for_update(no_key=True):
        _revoke(token, by=by, at=at, reason="Its user was removed, or went to another company.")
    KeptAnswer.objects.filter(user=user).delete()


def _revoke(token: Token, *, by: User | None, at: datetime, **details: object) -> None:
    token.revoked_at = at
    token.save(update_fields=["revoked_at"])
    audit.record("token.revoked", token, by=by, at=at, **details)


def token_for(secret: str) -> Token | None:
    """Whether or not it still works."""
    return Token.objects.select_related("user__participant").filter(digest=digest_of(secret)).first()


def note_use(token: Token, at: datetime) -> None:
    """To the minute, so that reading does not write each time."""
    if token.last_used_at is None or at - token.last_used_at >= _USE_NOTED_EVERY:
        Token.objects.live(at).filter(pk=token.pk).update(last_used_at=at)

"""What every door does when it takes a user's access away."""

from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models.signals import pre_save
from django.dispatch import receiver
from django.utils import timezone

from accounts.models import Invitation, User
from accounts.operations import identities, invitations
from accounts.signals import user_moved, user_removed
from records import audit


@transaction.atomic
def close_account(user: User, *, by: User | None, at: datetime) -> None:
    """The account stays, because the record names it. Nothing that is ended here returns if it is reopened.

    The caller has checked that `by` may. A trigger ends the sessions.
    """
    if not User.objects.filter(pk=user.pk, is_active=True).update(is_active=False):
        return
    user.refresh_from_db(fields=["is_active", "access_epoch"])
    invitations.revoke_all(Invitation.objects.filter(invited_by=user), by=by, at=at)
    identities.unbind(user, by=by, at=at)
    user_removed.send(User, user=user, by=by, at=at)
    company = user.participant.code if user.participant else ""
    audit.record("user.removed", user, by=by, at=at, company=company, roles=user.roles)


@transaction.atomic
def end_old_access(user: User, *, by: User | None, at: datetime) -> None:
    """For a user who changes sides: nothing that they held for one may speak for the other."""
    user.access_epoch += 1
    user.save(update_fields=["access_epoch"])
    invitations.revoke_all(Invitation.objects.filter(invited_by=user), by=by, at=at)
    user_moved.send(User, user=user, by=by, at=at)


@receiver(pre_save, sender=User)
def _on_save(instance: User, raw: bool, update_fields: frozenset[str] | None, **_: Any) -> None:
    """A script that only clears `is_active` and saves removes the user just as fully."""
    saves_it = update_fields is None or "is_active" in update_fields
    if instance.pk and saves_it and not instance.is_active and not raw:
        close_account(instance, by=None, at=timezone.now())

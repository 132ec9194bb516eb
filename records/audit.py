"""The append-only record of who did what, and when."""

from datetime import datetime

from django.contrib.auth.base_user import AbstractBaseUser
from django.db.models import Model, QuerySet
from django.dispatch import Signal

from records.models import AuditEntry

SYSTEM = "System"

# Sent with `entry` and `subject`, inside the transaction that writes the entry.
recorded = Signal()


def key_of(subject: Model) -> dict[str, object]:
    return {"subject_type": subject._meta.label_lower, "subject_id": subject.pk}


def record(
    action: str, subject: Model, /, *, by: AbstractBaseUser | None, at: datetime, **details: object
) -> AuditEntry:
    """`by` is None for the scheduler, a worker and the command line."""
    entry = AuditEntry.objects.create(
        at=at,
        actor_id=by.pk if by else None,
        actor_name=str(by) if by else SYSTEM,
        action=action,
        subject_name=str(subject),
        details=details,
        **key_of(subject),
    )
    recorded.send(type(subject), entry=entry, subject=subject)
    return entry


def trail(subject: Model) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(**key_of(subject))

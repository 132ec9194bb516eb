"""The door that every transition goes through, of a claim or of any other case."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser
from django.core.exceptions import PermissionDenied
from django_fsm import can_proceed, has_transition_perm

from records import audit
from records.refusal import Refusal


def wrong_state(subject: Any) -> Refusal:
    label = subject.get_state_display()
    now = label[:1].lower() + label[1:]
    return Refusal(
        "wrong_state", f"That cannot be done while {subject} is {now}. Open it to see what is next."
    )


def move(
    subject: Any,
    name: str,
    /,
    *,
    noun: str,
    action: str,
    save: Callable[[], None],
    by: AbstractBaseUser | None,
    at: datetime,
    details: dict[str, object],
) -> None:
    """Checks state and role, moves a locked row, saves it and audits. No role is asked when `by` is None."""
    transition, source = getattr(subject, name), subject.state
    if not can_proceed(transition):
        raise wrong_state(subject)
    if by is not None and not has_transition_perm(transition, by):  # type: ignore[arg-type]
        raise PermissionDenied(f"Your role cannot do that to a {noun}.")
    transition()
    save()
    audit.record(action, subject, by=by, at=at, source=source, target=subject.state, **details)

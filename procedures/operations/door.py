"""The number, the lock, the role and the audit entry that every change to a case goes through."""

from collections.abc import Collection
from datetime import datetime
from typing import TypeVar

from django.shortcuts import get_object_or_404

from accounts.access import require
from accounts.models import User
from market.queries.rules import current_rules
from procedures.models import Case
from records import audit, notices, numbering, workflow
from records.models import Notice
from rulebook.rules import Rules

C = TypeVar("C", bound=Case)


def find(kind: type[C], case_id: int, by: User) -> C:
    """Another company's case is not forbidden: it does not exist."""
    return get_object_or_404(kind.visible_to(by), pk=case_id)


def lock(kind: type[C], case_id: int, by: User, permission: str) -> C:
    """The case, locked until the transaction ends."""
    find(kind, case_id, by)
    require(by, permission)
    return lock_unchecked(kind, case_id)


def lock_unchecked(kind: type[C], case_id: int) -> C:
    """For the scheduler, and for a caller that has checked access in its own way."""
    # No join: after waiting for the lock, PostgreSQL would not read a changed relation again.
    return kind._default_manager.select_for_update(no_key=True).get(pk=case_id)


def require_state(case: Case, states: Collection[str]) -> None:
    if case.state not in states:
        raise workflow.wrong_state(case)


def open_case(case: C, event: str, /, *, by: User | None, at: datetime, **details: object) -> C:
    """Numbers and saves a new case. The caller has checked the role, and that it is not a repeat."""
    case.opened_by, case.opened_at = by, at
    case.reference = numbering.next_reference(case.PREFIX, at)
    record(case, event, by=by, at=at, **details)
    return case


def move(case: Case, name: str, /, *, by: User | None, at: datetime, **details: object) -> None:
    """Makes one transition of a locked case, and saves it. Its history shows `summary` and `reason`."""
    (action,) = (action for action, event in case.events().items() if event.transition == name)
    workflow.move(
        case,
        name,
        noun=case.LABEL.lower(),
        action=action,
        save=lambda: save_with_deadlines(case),
        by=by,
        at=at,
        details=details,
    )


def record(case: Case, event: str, /, *, by: User | None, at: datetime, **details: object) -> None:
    """Saves and audits a change to a locked case that leaves its state as it is."""
    action = f"{case.KIND}.{event}"
    assert action in case.events(), f"{event} is not among the EVENTS of {type(case).__name__}."
    save_with_deadlines(case)
    audit.record(action, case, by=by, at=at, **details)


def save_with_deadlines(case: Case, rules: Rules | None = None) -> None:
    """A case stays open while any clock runs, even once it is decided."""
    soonest = next(iter(case.running_clocks(rules or current_rules())), None)
    case.is_open = soonest is not None or case.state in case.OPEN_STATES
    case.next_due_date = soonest.deadline.date if soonest else None
    case.next_task, case.turn = (soonest.task, soonest.owed_by.label) if soonest else ("", "")
    case.save()


def issue(case: Case, kind: str, /, *, title: str, at: datetime, **context: object) -> Notice:
    """A notice from `notices/<kind>.html`, which is given `case`."""
    return notices.issue(
        kind,
        case,
        title=title,
        to=case.recipient,
        permission=case.VIEW_PERMISSION,
        at=at,
        case=case,
        **context,
    )

"""Keeping open cases in step with changed rules and the passing of days."""

from datetime import datetime
from typing import Any

from django.db import transaction
from django.dispatch import receiver

from market.queries.rules import current_rules
from market.signals import rules_changed
from procedures.models import Case, kinds
from procedures.operations import door
from procedures.signals import time_passed
from records import audit, jobs
from records.models import Job
from rulebook import wording
from rulebook.periods import manila_date

_FOLLOW_JOB = "procedures.follow"


@receiver(rules_changed)
def _on_rules_changed(**_: Any) -> None:
    if any(kind.everyones().filter(is_open=True).exists() for kind in kinds()):
        jobs.enqueue(_FOLLOW_JOB)


@jobs.handler(_FOLLOW_JOB)
def _follow(job: Job, at: datetime) -> None:
    _bring_all_up_to_date(at)


def watch_cases(*, at: datetime) -> None:
    """Lets each procedure do what has fallen due, and escalates what is overdue. One fault stops no other."""
    answers = time_passed.send_robust(Case, at=at)
    _bring_all_up_to_date(at)
    for _, answer in answers:
        if isinstance(answer, Exception):
            raise answer


def _bring_all_up_to_date(at: datetime) -> None:
    rules = current_rules()
    for kind in kinds():
        for case in kind.everyones().filter(is_open=True).order_by("pk"):
            running = case.running_clocks(rules)
            moved = case.next_due_date != (running[0].deadline.date if running else None)
            if moved or any(clock.deadline.date < manila_date(at) for clock in running):
                _bring_up_to_date(kind, case.pk, at)


@transaction.atomic
def _bring_up_to_date(kind: type[Case], case_id: int, at: datetime) -> None:
    """Never changes the case's state: nothing is decided by lapse of time."""
    case, rules = door.lock_unchecked(kind, case_id), current_rules()
    running, was_due = case.running_clocks(rules), case.next_due_date
    if was_due != (running[0].deadline.date if running else None):
        door.save_with_deadlines(case, rules)
        if was_due and case.next_due_date:
            summary = f"{running[0].label}: from {wording.day(was_due)} to {wording.day(case.next_due_date)}."
            audit.record(f"{case.KIND}.deadline_moved", case, by=None, at=at, summary=summary)
    action = f"{case.KIND}.escalated"
    for clock in running:
        due = clock.deadline
        mark = {"clock": clock.name, "due_date": due.date.isoformat()}
        if not (clock.escalates and due.is_missed(at)):
            continue
        if not audit.trail(case).filter(action=action, details__contains=mark).exists():
            summary = f"{clock.label}: it was due on {wording.day(due.date)} ({due.clause})."
            audit.record(action, case, by=None, at=at, summary=summary, **mark)

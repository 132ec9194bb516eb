"""Playing the history into an empty database: all of it, or none."""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path

from django.conf import settings
from django.db import connection, transaction
from django.db.models import F

from accounts.models import Participant, User
from accounts.operations.colleagues import invite
from accounts.roles import Role
from claims.models import Claim
from claims.operations.following import watch_deadlines
from market.queries.rules import current_rules
from records.models import Notification, StoredFile
from rulebook import wording
from rulebook.periods import manila_date
from wesm_claims.demo import cast, logins
from wesm_claims.demo.history import history
from wesm_claims.demo.imports import run_jobs
from wesm_claims.inbox.reminders import send_reminders

_READ_AFTER = timedelta(days=10)


def is_filled() -> bool:
    """A participant can be neither deleted nor given another code, whatever a visitor does."""
    return Participant.objects.filter(code=cast.BAY.code).exists()


def fill(now: datetime, report: Callable[[str], None]) -> None:
    report("Filling the demo with a year of a fictional market. This happens once.")
    try:
        with transaction.atomic():
            earlier_callbacks = len(connection.run_on_commit)
            _play(now, report)
            # Each job asked to be sent to the workers on commit. All have been run here but the PDFs,
            # and `pdf_backlog` hands those over a few at a time.
            del connection.run_on_commit[earlier_callbacks:]
    finally:
        _remove_unrecorded_files()


def _play(now: datetime, report: Callable[[str], None]) -> None:
    users = logins.register_everyone()
    steps = history(manila_date(now), users, current_rules())
    months = [(month, list(own)) for month, own in groupby(steps, key=lambda step: f"{step.at:%b %Y}")]
    for number, (month, own) in enumerate(months, 1):
        for step in own:
            step.run(step.at)
            run_jobs(step.at)
        report(
            f"  {number:>2}/{len(months)}  {month}: {wording.counted(Claim.objects.count(), 'claim')} so far"
        )
    _begin_today(users, now)


def _begin_today(users: Mapping[str, User], now: datetime) -> None:
    watch_deadlines(at=now)
    invite(email="colleague@example.org", roles=[Role.GENERATOR], by=users[cast.BAY.login], at=now)
    send_reminders(at=now)
    run_jobs(now)
    Notification.objects.filter(created_at__lt=now - _READ_AFTER).update(read_at=F("created_at"))


def _remove_unrecorded_files() -> None:
    """A rollback leaves the files behind: this fill's, or those of an earlier one that was killed."""
    root, recorded = Path(settings.MEDIA_ROOT), set(StoredFile.objects.values_list("key", flat=True))
    for path in root.glob("*/*"):
        if path.relative_to(root).as_posix() not in recorded:
            path.unlink()

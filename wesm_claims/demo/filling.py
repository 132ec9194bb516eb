"""Playing the history into an empty database: all of it, or none."""

from collections.abc import Callable
from datetime import datetime
from itertools import groupby
from pathlib import Path

from django.conf import settings
from django.db import connection, transaction

from accounts.models import Participant
from claims.models import Claim
from claims.operations.following import watch_deadlines
from market.queries.rules import current_rules
from records.models import StoredFile
from rulebook import wording
from rulebook.periods import manila_date
from wesm_claims.demo import cast, logins
from wesm_claims.demo.history import history
from wesm_claims.demo.routine import run_jobs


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
    steps = history(manila_date(now), logins.register_everyone(), current_rules())
    months = [(month, list(own)) for month, own in groupby(steps, key=lambda step: f"{step.at:%b %Y}")]
    for number, (month, own) in enumerate(months, 1):
        for step in own:
            step.run(step.at)
            run_jobs(step.at)
        report(
            f"  {number:>2}/{len(months)}  {month}: {wording.counted(Claim.objects.count(), 'claim')} so far"
        )
    watch_deadlines(at=now)


def _remove_unrecorded_files() -> None:
    """A rollback leaves the files behind: this fill's, or those of an earlier one that was killed."""
    root, recorded = Path(settings.MEDIA_ROOT), set(StoredFile.objects.values_list("key", flat=True))
    for path in root.glob("*/*"):
        if path.relative_to(root).as_posix() not in recorded:
            path.unlink()

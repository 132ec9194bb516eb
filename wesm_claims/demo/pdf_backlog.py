"""Keeping a year of unrendered notices out of a visitor's way."""

from datetime import datetime, timedelta

from records import notices
from records.models import Job

GAP = timedelta(seconds=10)


def spread_out(now: datetime) -> None:
    """The workers take jobs in turn, so the sweep must find only a few PDFs due each time, newest first.

    A notice that someone opens sooner is rendered on the spot.
    """
    waiting = list(Job.objects.filter(kind=notices.RENDER_JOB, state=Job.State.QUEUED).order_by("-pk"))
    for place, job in enumerate(waiting, 1):
        job.resend_at = now + GAP * place
    Job.objects.bulk_update(waiting, ["resend_at"])

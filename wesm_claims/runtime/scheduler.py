"""Celery's scheduler with its memory in the database, so that any number may run, on any machines."""

import logging
from datetime import datetime, timedelta
from typing import Any

from celery.beat import Scheduler
from django.db import Error, connection
from django.utils import timezone

from records import broker
from records.models import ScheduledTask

logger = logging.getLogger(__name__)

LONGEST_SLEEP_SECONDS = 5.0
_CLOCK_SLACK = timedelta(minutes=1)


class SharedScheduler(Scheduler):
    def install_default_entries(self, data: Any) -> None:
        """Celery's own entry clears away results, and none are kept."""

    def tick(self, *args: Any, **kwargs: Any) -> float:
        """Sends what is due, and returns the seconds to sleep."""
        try:
            last_sent = dict(ScheduledTask.objects.values_list("name", "sent_at"))
            waits = [_send_if_due(entry, last_sent.get(str(entry.task))) for entry in self.schedule.values()]
        except Error as error:
            logger.warning("The schedule waits for the database: %s", str(error).partition("\n")[0])
            connection.close()
            return LONGEST_SLEEP_SECONDS
        return min([*waits, LONGEST_SLEEP_SECONDS])


def _send_if_due(entry: Any, last_sent: datetime | None) -> float:
    """However many turns were missed, one makes up for them: each task works from the present state."""
    now = timezone.now()
    # A time in the future was written by a wrong clock, and must not stop the schedule until then.
    if last_sent and last_sent < now + _CLOCK_SLACK:
        is_due, wait = entry.schedule.is_due(last_sent)
        if not is_due:
            return float(wait)
    if _take_turn(entry.task, last_sent, now):
        broker.send(entry.task, *entry.args)
    return float(entry.schedule.is_due(now).next)


def _take_turn(name: str, last_sent: datetime | None, now: datetime) -> bool:
    """Of the schedulers that saw the same last turn, one gets the next."""
    if last_sent is None:
        return ScheduledTask.objects.get_or_create(name=name, defaults={"sent_at": now})[1]
    return bool(ScheduledTask.objects.filter(name=name, sent_at=last_sent).update(sent_at=now))

from datetime import timedelta

import pytest
import time_machine
from django.db import OperationalError
from django.utils import timezone

from records import broker, tasks
from records.models import ScheduledTask
from wesm_claims.celery import app
from wesm_claims.runtime import scheduler

pytestmark = pytest.mark.django_db


@pytest.fixture
def sent(monkeypatch):
    names = []
    monkeypatch.setattr(broker, "send", names.append)
    return names


def test_two_schedulers_send_each_turn_once_and_make_up_for_a_week_with_one(sent, settings):
    every_task = sorted(entry["task"] for entry in settings.CELERY_BEAT_SCHEDULE.values())
    pair, start = [scheduler.SharedScheduler(app) for _ in range(2)], timezone.now()

    def sent_after(**time):
        sent.clear()
        with time_machine.travel(start + timedelta(**time), tick=False):
            assert all(0 < each.tick() <= scheduler.LONGEST_SLEEP_SECONDS for each in pair * 2)
        return sorted(sent)

    assert sent_after(seconds=0) == every_task
    assert sent_after(seconds=29) == []
    assert sent_after(seconds=31) == ["records.sweep_jobs"]
    assert sent_after(days=7) == every_task
    assert sent_after(days=1) == every_task  # The clock was wrong, and has been put back.


def test_of_two_schedulers_that_saw_the_same_last_turn_one_gets_the_next():
    first = timezone.now()
    second = first + timedelta(minutes=1)

    assert [scheduler._take_turn("task", None, first) for _ in range(2)] == [True, False]
    assert [scheduler._take_turn("task", first, second) for _ in range(2)] == [True, False]


def test_the_scheduler_outwaits_the_database_and_a_worker_notes_its_work(sent, monkeypatch):
    def fail(*_):
        raise OperationalError("the server is restarting")

    beat, closed = scheduler.SharedScheduler(app), []
    with monkeypatch.context() as outage:
        outage.setattr(scheduler, "_take_turn", fail)
        outage.setattr(scheduler.connection, "close", lambda: closed.append(True))
        beat.tick()
    assert (sent, closed) == ([], [True])

    beat.tick()
    tasks.sweep_mail.apply()
    assert [each.name for each in ScheduledTask.objects.exclude(finished_at=None)] == ["records.sweep_mail"]

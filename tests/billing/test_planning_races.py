"""Planning every queue takes minutes in a large market. Real threads show what goes on meanwhile."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from datetime import date

import pytest
from django.db import connection, transaction

from billing.models import Instalment
from billing.operations import scheduling
from billing.queries import runs
from billing.queries.schedules import SCHEDULE_JOB
from market.operations.switching import record_switch
from records import jobs, numbering
from records.models import Job
from rulebook.categories import Category
from rulebook.periods import BillingPeriod
from tests.billing.books import after, party
from tests.fixtures import DECIDED_AT

pytestmark = pytest.mark.django_db(transaction=True)

OCTOBER = BillingPeriod(2026, 10)


def elsewhere(pool, call):
    def on_its_own_connection():
        try:
            return call()
        finally:
            connection.close()

    return pool.submit(on_its_own_connection)


@transaction.atomic
def take_a_notice_number():
    connection.cursor().execute("SET LOCAL lock_timeout = '1s'")
    return numbering.next_reference("N", DECIDED_AT)


def switch_city_to(member, books):
    """Gives the job that the switch asks for."""
    record_switch(customer=party("CITY"), member=party(member), from_date=date(2026, 10, 1), **books.officer)
    return Job.objects.filter(kind=SCHEDULE_JOB).latest("pk").pk


def billed_for_city():
    lines = Instalment.objects.filter(payer__share__customer__code="CITY").order_by("schedule")
    return list(lines.values_list("billed_to__code", flat=True))


def test_a_queue_that_is_planned_is_kept_and_keeps_no_filing_waiting(steps, books, monkeypatch):
    steps.decided()
    steps.decided(steps.recommended(steps.validating(steps.filed(steps.draft(Category.OUT_OF_MERIT)))))
    report, seen = jobs.report_progress, []

    def look_in(job, done, total):
        report(job, done, total)
        if done == 1:
            with ThreadPoolExecutor(1) as pool:
                looks = (
                    take_a_notice_number,
                    billed_for_city,
                    lambda: runs.blockers(OCTOBER, books.at.date()),
                )
                seen.extend(elsewhere(pool, look).result() for look in looks)

    monkeypatch.setattr(jobs, "report_progress", look_in)
    books.at = after(OCTOBER)
    jobs.run(switch_city_to("NEW_RES", books), at=books.at)

    number, billed, (blocker,) = seen
    assert number.startswith("N-2026-")
    assert sorted(billed) == ["CITY", "NEW_RES"]
    assert "1 of 2 queues are done" in blocker
    assert billed_for_city() == ["NEW_RES", "NEW_RES"]


@pytest.mark.parametrize(("takes_turns", "billed"), [(False, "OLD_RES"), (True, "NEW_RES")])
def test_a_worker_with_older_data_does_not_undo_a_later_switch(
    steps, books, monkeypatch, takes_turns, billed
):
    steps.decided()
    if not takes_turns:
        monkeypatch.setattr(scheduling, "turn", nullcontext)
    older, has_read, newer_is_done = switch_city_to("OLD_RES", books), threading.Event(), threading.Event()

    def dawdle(job, done, total):
        if job.pk == older:
            has_read.set()
            newer_is_done.wait(1 if takes_turns else 30)

    monkeypatch.setattr(jobs, "report_progress", dawdle)
    with ThreadPoolExecutor(1) as pool:
        slow = elsewhere(pool, lambda: jobs.run(older, at=books.at))
        assert has_read.wait(30)
        jobs.run(switch_city_to("NEW_RES", books), at=books.at)
        newer_is_done.set()
        slow.result()

    assert billed_for_city() == [billed]

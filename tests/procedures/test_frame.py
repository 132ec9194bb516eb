"""What every kind of case gets. A dispatch discrepancy stands for them, with one plain clock."""

from datetime import date
from functools import partial

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from market.models import Unit
from market.operations.rules import rule_on_day
from procedures.models import Clock, Discrepancy
from procedures.models.discrepancies import GENERATOR
from procedures.operations import door
from procedures.operations.documents import attach_documents
from procedures.operations.following import watch_cases
from procedures.queries.cases import documents_of, timeline
from records.models import Notification
from rulebook.deadlines import Deadline
from tests.fixtures import manila, refused, run_jobs
from tests.pdfs import blank_pdf
from wesm_claims.inbox import agenda
from wesm_claims.inbox.reminders import send_reminders

OPENED_AT = manila("2026-03-31 10:00")  # The Tuesday of Holy Week.


@pytest.fixture
def opened(people, monkeypatch):
    def clocks(case, rules):
        due = Deadline(rules.calendar.add_working_days(case.opened_date, 3).date, "3 working days", "Rule 1")
        return [Clock("reply", "Reply", due, GENERATOR, "Send a reply", case.reconciled_date)]

    def opened(by=people.generator, at=OPENED_AT):
        unit, _ = Unit.objects.get_or_create(name="G1")
        run = {"trading_day": at.date(), "first_interval": at, "last_interval": at}
        case = Discrepancy(participant=by.participant, unit=unit, category="MOT RAISE", **run)
        return door.open_case(case, "reported", by=by, at=at)

    monkeypatch.setattr(Discrepancy, "clocks", clocks)
    return opened


def told(text):
    return sorted(
        Notification.objects.filter(title__contains=text).values_list("recipient__username", flat=True)
    )


def test_a_deadline_follows_the_calendar_is_reminded_of_and_is_escalated_once(opened, people):
    case = opened()
    assert (case.next_due_date, case.turn) == (date(2026, 4, 7), "The generator")

    rule_on_day(day=date(2026, 4, 6), working=False, reason="Proclaimed", by=people.admin, at=OPENED_AT)
    run_jobs(OPENED_AT)
    assert Discrepancy.objects.get().next_due_date == date(2026, 4, 8)
    assert told("Deadline moved") == ["generator", "reviewer"]
    calendars = [
        agenda.of_user(user, OPENED_AT) for user in (people.generator, people.reviewer, people.rival)
    ]
    assert [[due.due_date.day for due in each] for each in calendars] == [[8], [8], []]

    assert [send_reminders(at=manila(f"2026-04-0{day} 08:00")) for day in (4, 5, 5)] == [0, 1, 0]
    assert told("Send a reply by 8 Apr 2026") == ["generator"]

    watch_cases(at=manila("2026-04-08 23:59"))
    assert told("escalated") == []
    for _ in range(2):
        watch_cases(at=manila("2026-04-09 00:00"))
    assert told("escalated") == ["generator", "manager", "reviewer"]
    assert Discrepancy.objects.get().state == "reported"


def test_documents_are_taken_whole_and_once_from_those_who_act_on_an_open_case(opened, people):
    case, pdf = opened(), blank_pdf()
    attach = partial(attach_documents, kind=Discrepancy, case_id=case.pk, at=manila("2026-04-01 09:00"))
    with refused("file_type"):
        attach(uploads=[ContentFile(pdf, "log.pdf"), ContentFile(b"<html>", "page.pdf")], by=people.generator)
    with pytest.raises(PermissionDenied):
        attach(uploads=[ContentFile(pdf, "log.pdf")], by=people.auditor)
    assert not documents_of(case)

    for name in ("log.txt", "again.pdf"):
        attach(uploads=[ContentFile(pdf, name)], by=people.reviewer)
    assert [(str(each), each.file.content_type) for each in documents_of(case)] == [
        ("log.txt", "application/pdf")
    ]
    assert told("Document attached") == ["generator"]
    assert [timeline(case, user)[0].who for user in (people.generator, people.auditor)] == [
        "Market operator",
        "reviewer",
    ]

    case.reconciled_date = date(2026, 4, 1)
    with pytest.raises(PermissionDenied):
        door.move(case, "withdraw", by=people.reviewer, at=OPENED_AT)
    door.move(case, "withdraw", by=people.generator, at=OPENED_AT)
    with refused("wrong_state"):
        attach(uploads=[ContentFile(pdf, "log.pdf")], by=people.generator)


def test_the_queue_is_soonest_first_and_a_company_sees_only_its_own(opened, people, client):
    def listed(user, query=""):
        client.force_login(user)
        with CaptureQueriesContext(connection) as queries:
            response = client.get(reverse("procedures:list") + query)
        return list(response.context["active"]), len(queries)

    later = opened(at=manila("2026-04-20 10:00"))
    _, queries = listed(people.reviewer)
    sooner = opened(people.rival)

    assert listed(people.reviewer) == ([sooner, later], queries)
    assert listed(people.reviewer, "?kind=trading_check")[0] == []
    assert listed(people.generator)[0] == [later]
    assert client.get(sooner.get_absolute_url()).status_code == 404
    client.force_login(people.reviewer)
    assert "2 open cases" in client.get(reverse("admin:index")).text

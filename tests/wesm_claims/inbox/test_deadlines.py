"""Reminders, and the calendar feed."""

from datetime import date

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from icalendar import Calendar

from accounts.models import Participant
from billing.models import Run
from claims.operations import corresponding
from claims.operations.documents import start_validation
from records.models import Mail
from tests.billing.books import Books
from tests.fixtures import (
    DECIDED_AT,
    FILED_AT,
    REVIEWED_AT,
    issue_final_statement,
    make_user,
    manila,
    run_jobs,
)
from tests.wesm_claims.inbox.telling import newly_told
from wesm_claims.inbox import feeds
from wesm_claims.inbox.reminders import send_reminders


def reminded(when, kind):
    send_reminders(at=manila(when))
    return newly_told(topic__startswith=kind)


def test_filing_is_reminded_once_a_stage_afresh_when_it_moves_and_not_once_done(
    steps, time_machine, mailoutbox
):
    time_machine.move_to(manila("2026-07-14 09:00"))
    issue_final_statement(date(2026, 7, 13))
    draft = steps.draft()

    def both(day):
        rest = f"price substitution claim for June 2026 by {day} 2026"
        return {"generator": [f"File your draft {rest}"], "rival": [f"File your {rest}"]}

    assert reminded("2026-07-16 23:59", "filing") == {}
    assert reminded("2026-07-17 00:00", "filing") == both("31 Jul")
    assert reminded("2026-07-23 09:00", "filing") == {}
    # Down through the reminders of seven and three days.
    assert reminded("2026-07-30 09:00", "filing") == both("31 Jul")
    assert reminded("2026-07-30 09:05", "filing") == {}
    issue_final_statement(date(2026, 7, 14))
    assert reminded("2026-07-30 09:10", "filing") == both("3 Aug")
    issue_final_statement(date(2026, 7, 13))
    assert reminded("2026-07-30 09:15", "filing") == both("31 Jul")

    steps.filed(draft, at=manila("2026-07-30 10:00"))
    assert reminded("2026-07-31 09:00", "filing") == {"rival": both("31 Jul")["rival"]}
    # No mail went out in all that time, and only the reminder that still applies goes now.
    run_jobs(manila("2026-07-31 09:01"))
    assert [mail.to for mail in mailoutbox if "File your" in mail.subject] == [["rival@example.org"]]
    assert not Mail.objects.filter(state="waiting").exists()
    assert reminded("2026-08-01 09:00", "filing") == {}


def test_documents_replies_and_decisions_are_reminded_to_whoever_owes_them(steps, people):
    claim = steps.taken_up()
    make_user("other", "reviewer")
    assert reminded("2026-08-20 10:00", "documents") == {
        "generator": [f"Physical documents for {claim} must arrive by 18 Sep 2026"]
    }
    asking = {"claim_id": claim.pk, "by": people.reviewer, "at": REVIEWED_AT}
    question = corresponding.ask(text="Why?", due_date=date(2026, 8, 24), **asking)
    assert reminded("2026-08-21 10:00", "question") == {
        "generator": [f"A reply to the question on {claim} is wanted by 24 Aug 2026"]
    }
    corresponding.reply(question_id=question.pk, text="Because.", **asking)
    assert reminded("2026-08-23 10:00", "question") == {}

    steps.paper(claim)
    due = [f"The decision on {claim} is due by 7 Sep 2026"]
    assert reminded("2026-09-01 10:00", "decision") == {"reviewer": due}
    steps.recommended(start_validation(**asking))
    assert reminded("2026-09-06 10:00", "decision") == {"approver": due}
    assert reminded("2026-09-17 10:00", "documents") == {}


def events_of(user):
    response = Client().get(feeds.address_of(feeds.make_feed(by=user, at=FILED_AT)))
    assert response["Content-Type"] == "text/calendar; charset=utf-8"
    assert "₱" not in response.text
    return {
        str(each["uid"]).partition("@")[0]: each for each in Calendar.from_ical(response.text).walk("VEVENT")
    }


def test_a_feed_shows_only_its_owners_deadlines_under_names_that_outlast_a_move(steps, people, time_machine):
    time_machine.move_to(FILED_AT)
    issue_final_statement(date(2026, 7, 13))
    Participant.objects.filter(code="AGOS").update(name="Peña, Inc.;\r\nEND:VEVENT")
    claim = steps.taken_up()
    agos, bayan = people.generator.participant_id, people.rival.participant_id
    documents, decision = f"documents-{claim.pk}", f"decision-{claim.pk}"

    own = events_of(people.generator)
    assert own.keys() == {documents, f"filing-{agos}-2026-06-out_of_merit"}
    assert own[documents].start == date(2026, 9, 18)
    assert "Peña, Inc.; END:VEVENT" in own[documents]["description"]
    filing = f"filing-{bayan}-2026-06-price_substitution"
    for issued, due in ((13, date(2026, 7, 31)), (14, date(2026, 8, 3))):
        issue_final_statement(date(2026, 7, issued))
        assert {uid: event.start for uid, event in events_of(people.rival).items()} == {filing: due}

    with CaptureQueriesContext(connection) as for_one:
        send_reminders(at=manila("2026-09-17 09:00"))
    queries = len(for_one)
    steps.filed(steps.draft(by=people.rival))
    with CaptureQueriesContext(connection) as for_two:
        assert send_reminders(at=manila("2026-09-17 09:00")) == 1
    assert len(for_two) == queries

    steps.paper(claim)
    assert events_of(people.manager).keys() == {decision}
    assert decision in events_of(people.reviewer)
    assert decision not in events_of(make_user("other", "reviewer"))
    assert events_of(people.customer) == events_of(people.billing) == {}


def test_a_members_reminders_and_calendar_follow_the_ledger(steps, people, time_machine):
    steps.decided()
    books, october = Books(people, DECIDED_AT), f"payment-{people.customer.participant_id}-2026-10"
    pay = "the charges billed in October 2026"
    reminder = {"customer": [f"Pay {pay} by 25 Nov 2026, 15:00"]}

    def calendar(when):
        time_machine.move_to(manila(when))
        return events_of(people.customer)

    books.bill("2026-10", kind=Run.Kind.PRELIMINARY)
    assert reminded("2026-11-18 09:00", "payment") == {}
    coming = calendar("2026-11-18 09:00")
    assert [each["status"] for each in coming.values()] == ["TENTATIVE"] * 4
    assert coming[october].start == manila("2026-11-25 15:00")

    books.bill("2026-10")
    books.pay("COOP", "7649.99")
    assert reminded("2026-11-18 10:00", "payment") == reminder
    assert calendar("2026-11-18 10:00")[october]["status"] == "CONFIRMED"
    last_centavo = books.pay("COOP", "0.01")
    assert reminded("2026-11-22 09:00", "payment") == {}
    assert calendar("2026-11-22 09:00").keys() == coming.keys() - {october}

    books.reverse(last_centavo)
    assert reminded("2026-11-25 15:01", "payment") == {}
    assert reminded("2026-11-25 09:00", "payment") == reminder
    assert calendar("2026-11-26 00:00")[october]["summary"] == f"Overdue: pay {pay}"


def test_a_feeds_address_dies_when_replaced_or_ended_and_with_its_owners_access(people, client):
    user = people.customer
    client.force_login(user)

    def make(**form):
        client.post(reverse("inbox:make_feed"), form)
        return client.get(reverse("inbox:deadlines")).context["address"]

    def works(*addresses):
        return [Client().get(address).status_code == 200 for address in addresses]

    first = make()
    old = feeds.feed_of(user)
    assert make() == first
    assert works(first, first.replace(".ics", "x.ics"), f"/deadlines/{old.name.hex}.ics") == [
        True,
        False,
        False,
    ]
    second = make(replacing=old.pk)
    assert make(replacing=old.pk) == second
    assert works(first, second) == [False, True]
    client.post(reverse("inbox:end_feed"))
    third = make()
    assert works(second, third) == [False, True]
    for user.is_active in (False, True):
        user.save()
        assert works(third) == [False]

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from records import jobs
from tests.billing.books import Books, after
from tests.fixtures import DECIDED_AT, make_user, run_jobs
from tests.wesm_claims.inbox.telling import newly_told


def test_the_desk_and_the_inbox_lead_staff_through_a_period(steps, people, client, time_machine):
    books = Books(people, DECIDED_AT)

    def desk(user):
        time_machine.move_to(books.at)
        client.force_login(user)
        shown = client.get(reverse("admin:index")).context["billing_steps"]
        return {step.action: " ".join([step.text, *step.remarks]) for step in shown}

    steps.decided()
    make_user("second", "billing")
    make_user("city", "customer", company="CITY")
    assert "October 2026, once it ends on 25 Oct 2026" in desk(people.billing)["See the forecast"]
    books.at = after("2026-10")
    jobs.enqueue("billing.schedule")
    assert "₱71,400.00. Schedules are being brought up to date" in desk(people.billing)["Prepare the run"]
    run_jobs(books.at)

    newly_told()
    run = books.prepare("2026-10")
    news = ["Final run for October 2026 is prepared for you to check and issue"]
    assert newly_told() == {"approver": news, "second": news}
    assert "₱71,400.00 in 3 lines" in desk(people.approver)["Check and issue"]
    assert list(desk(people.billing)) == ["See the run"]

    with CaptureQueriesContext(connection) as issuing:
        books.issue(run)
    charges = ["Final statement of charges for October 2026"]
    assert newly_told() == {
        "city": charges,
        "customer": charges,
        "generator": ["Final statement of amounts billed for October 2026"],
    }
    assert sum('FROM "accounts_user"' in query["sql"] and "code" in query["sql"] for query in issuing) == 1
    assert desk(people.approver) == {}

    books.pay("CITY", 61200)
    books.at = after("2026-11", 1)
    assert desk(people.billing) == {
        "Prepare the run": "November 2026 has ended and is to be billed: ₱10,200.00.",
        "Pay out": "₱61,200.00 is collected and held for 1 claimant.",
        "See the ageing": "₱10,200.00 is overdue from 2 members. COOP, ₱7,650.00; OLD_RES, ₱2,550.00.",
    }

from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from claims.models import Claim
from claims.operations.assigning import assign
from claims.queries.search import Hit
from records import audit
from rulebook.categories import Category
from tests.claims.reviewing import QUEUE, attach, workbench
from tests.fixtures import REVIEWED_AT, issue_final_statement, make_user, refused


@pytest.fixture(autouse=True)
def _on_the_day_of_review(time_machine):
    time_machine.move_to(REVIEWED_AT)


def listed(client, **filters):
    return [claim for claim, _ in client.get(reverse(QUEUE), filters).context["rows"]]


def piles(client):
    return {pile.title: pile.claims for pile in client.get(reverse("admin:index")).context["piles"]}


def queries_for(client, address):
    with CaptureQueriesContext(connection) as captured:
        client.get(address)
    return len(captured)


def test_each_tray_filter_and_desk_lists_its_own_claims_soonest_first(steps, people, client):
    advised, today = steps.recommended(), REVIEWED_AT.date()
    client.force_login(people.reviewer)
    queries_with_one = queries_for(client, reverse(QUEUE) + "?q=2026")
    rivals = steps.filed(steps.draft(by=people.rival))
    steps.draft(Category.OUT_OF_MERIT)
    Claim.objects.filter(pk=rivals.pk).update(next_due_date=today - timedelta(1))
    Claim.objects.filter(pk=advised.pk).update(next_due_date=today)

    for filters, expected in [
        ({}, [rivals, advised]),
        ({"order": "largest"}, [advised, rivals]),
        *(({"show": tray}, [advised]) for tray in ("mine", "due_soon", "to_decide")),
        *(({"show": tray}, [rivals]) for tray in ("unassigned", "overdue")),
        ({"state": "filed", "period": "2026-06"}, [rivals]),
        ({"claimant": "AGOS"}, [advised]),
        ({"category": "out_of_merit"}, []),
        ({"period": "nonsense", "reviewer": "\x00", "q": "\x00"}, []),
    ]:
        assert listed(client, **filters) == expected, filters
    assert queries_for(client, reverse(QUEUE) + "?q=2026") == queries_with_one
    assert piles(client) == {
        "For you to review": [],
        "Nobody has these yet": [rivals],
        "Yours, waiting for paper or an approver": [advised],
    }
    client.force_login(people.approver)
    assert piles(client) == {"For you to decide": [advised], "Overdue, and still with a reviewer": [rivals]}
    client.force_login(people.admin)
    assert "The final statement should be out for" in client.get(reverse("admin:index")).text
    client.force_login(people.billing)
    assert client.get(reverse(QUEUE)).status_code == 403
    assert advised.reference not in client.get(reverse("admin:index")).text


def test_claims_are_assigned_all_or_none_and_come_back_when_their_reviewer_leaves(steps, people, client):
    decided, filed = steps.decided(), steps.filed(steps.draft(by=people.rival))
    second = make_user("second", "reviewer")
    client.force_login(people.manager)
    assert client.post(reverse(QUEUE), {"ticked": filed.pk, "reviewer": second.pk}).status_code == 403
    client.force_login(people.approver)

    refusal = client.post(reverse(QUEUE), {"ticked": [filed.pk, decided.pk], "reviewer": second.pk})
    assert f"while {decided} is approved" in refusal.text
    assert "Choose a reviewer, or nobody" in client.post(reverse(QUEUE), {"ticked": filed.pk}).text
    assert listed(client, show="unassigned") == [filed]
    with refused("not_a_reviewer"):
        assign(claim_ids=[filed.pk], reviewer=people.manager, by=people.approver, at=REVIEWED_AT)

    client.post(reverse(QUEUE), {"ticked": filed.pk, "reviewer": second.pk})
    client.post(reverse("admin:claim_assign", args=[filed.pk]), {"reviewer": second.pk})
    assert audit.trail(filed).get(action="claim.assigned").details["reviewer"] == second.pk
    assert listed(client, show="unassigned") == []
    second.is_active = False
    second.save()
    assert listed(client, show="unassigned") == [filed]


def test_one_box_finds_references_companies_units_and_words_in_pdfs_but_not_in_drafts(steps, people, client):
    claim, draft = steps.filed(), steps.draft(by=people.rival)
    scan = attach(claim, "Inventory of the plant", "Peña Fuels, invoice SI-2026-4137 for 1,234.50")
    attach(draft, "Confidential bunker price", name="secret.pdf")
    attach(steps.draft(Category.OUT_OF_MERIT, by=people.reviewer), "Confidential on paper")
    client.force_login(people.reviewer)

    for text in (claim.reference.lower(), "agos_g2", "PENA fuel", "4137", "si-2026-4137", '"for 1,234.50"'):
        assert listed(client, q=text) == [claim], text
    assert listed(client, q="inventory the") == [claim]  # Nothing is stemmed, and no word is too common.
    for text in ("confidential", "secret", "pena bunker", '"fuels pena"', "':*&|!\\", "%"):
        assert listed(client, q=text) == [], text
    found = client.get(reverse(QUEUE), {"q": "4137"}).context["rows"]
    assert found == [(claim, [Hit(scan.pk, "bill.pdf", 2)])]
    assert listed(client, q="bayan bunker") == []
    steps.filed(draft)
    assert listed(client, q="bayan bunker") == [draft]


def test_reinstatement_is_offered_only_when_it_would_succeed(steps, people, client):
    issue_final_statement(date(2026, 7, 13))
    claim = steps.filed(at=REVIEWED_AT)
    offer, desk = reverse("admin:claim_reinstate", args=[claim.pk]), reverse("admin:index")
    client.force_login(people.reviewer)
    page = client.get(workbench(claim)).text
    assert offer not in page
    assert "the last day to file is 31 Jul 2026" in page
    assert claim.reference not in client.get(desk).text

    issue_final_statement(date(2026, 8, 13))
    assert offer in client.get(workbench(claim)).text
    assert claim.reference in client.get(desk).text

    steps.filed(at=REVIEWED_AT)
    page = client.get(workbench(claim)).text
    assert offer not in page
    assert "its intervals are in another claim" in page

from datetime import date
from itertools import combinations

import pytest
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from claims.models import PaperCopy
from claims.models.custody import Custody, Delivery
from claims.operations import custody, deliveries
from claims.queries.paper import identify
from claims.transmittal_codes import ALPHABET, new_code, read_code
from records import audit
from tests.fixtures import CERTIFIER, FILED_AT, REVIEWED_AT, manila, notice_of, refused


def ids(claim, *codes):
    return [each.pk for each in claim.requirements.all() if not codes or each.code in codes]


def sheet(claim, *codes, note=""):
    return deliveries.make_transmittal(
        claim_id=claim.pk,
        requirement_ids=ids(claim, *codes),
        note=note,
        by=claim.created_by,
        at=manila("2026-08-10"),
    )


def receive(claim, people, *codes, day=date(2026, 8, 14), at=REVIEWED_AT, **more):
    arrival = {"requirement_ids": ids(claim, *codes), "received_date": day, "certifier": CERTIFIER}
    return deliveries.receive_delivery(claim_id=claim.pk, **arrival, **more, by=people.reviewer, at=at)


def test_any_one_wrong_character_and_any_swap_spoils_a_code():
    for code in (new_code() for _ in range(20)):
        bare = code.replace("-", "")
        slips = {bare[:n] + other + bare[n + 1 :] for n in range(8) for other in ALPHABET}
        slips |= {
            bare[:a] + bare[b] + bare[a + 1 : b] + bare[a] + bare[b + 1 :]
            for a, b in combinations(range(8), 2)
        }
        assert {slip for slip in slips if read_code(slip)} == {bare}
        assert read_code(f" {code.lower().replace('-', '/')}\r\n") == code


def test_the_desk_finds_a_code_or_a_reference_and_says_what_is_wrong_with_others(steps, people):
    claim = steps.filed()
    made = sheet(claim)

    assert identify(made.code.lower(), people.reviewer) == (claim, made)
    assert identify("ac 2026 1", people.reviewer) == (claim, None)
    for typed, code in {
        made.code[:-1] + "O": "code_mistyped",
        "3333-3333": "unknown_transmittal",
        "AC-2026-00002": "unknown_claim",
        "hello": "code_unreadable",
    }.items():
        with refused(code):
            identify(typed, people.reviewer)


def test_a_receipt_says_what_came_what_did_not_and_is_issued_once(steps, people):
    claim = steps.filed()
    made = sheet(claim, "invoices", "vom_list", note="<b>1 of 2</b>")
    assert sheet(claim, "invoices", "vom_list", note="<b>1 of 2</b>") == made
    assert "&lt;b&gt;1 of 2" in made.html
    with refused("date_of_receipt"):
        receive(claim, people, "invoices", code=made.code, day=date(2026, 8, 9))

    delivery = receive(claim, people, "invoices", code=made.code, place="Cabinet 3")

    assert receive(claim, people, "invoices", code=made.code) == delivery
    with refused("already_received"):
        receive(claim, people, "vom_list", code=made.code)
    receipt = notice_of("paper_receipt", recipient_code="AGOS")
    assert "We received 1 physical document for this claim on 14 Aug 2026" in receipt
    assert "not in the envelope List of variable O&M costs" in receipt
    assert "Still to deliver by 18 Sep 2026 Fuel consumption" in receipt
    assert "Cabinet" not in receipt
    assert str(PaperCopy.objects.get().custody) == "reviewer, Cabinet 3"

    rest = receive(claim, people, "fuel_report_by_finance", "vom_list")
    assert receive(claim, people, "fuel_report_by_finance", "vom_list") == rest
    assert "Our decision is due by 7 Sep 2026" in notice_of("paper_receipt")
    # A second envelope of the same day holds originals of its own.
    receive(claim, people, "invoices", code=sheet(claim, "invoices").code)
    assert (Delivery.objects.count(), PaperCopy.objects.count()) == (3, 4)

    receive(claim, people, "invoices", day=date(2026, 9, 19), at=manila("2026-09-21 09:00"))
    assert "kept and marked late" in notice_of("paper_receipt")


def test_a_draft_has_no_sheet_and_only_the_desk_receives(steps, people):
    draft = steps.draft()
    with refused("wrong_state"):
        sheet(draft)
    claim = steps.filed(draft)
    with refused("nothing_ticked"):
        sheet(claim, "none")
    with pytest.raises(PermissionDenied):
        deliveries.receive_delivery(
            claim_id=claim.pk,
            requirement_ids=ids(claim),
            received_date=FILED_AT.date(),
            by=people.generator,
            at=FILED_AT,
        )


def test_every_hand_over_is_kept_and_the_claimant_sees_none(steps, people, client, time_machine):
    time_machine.move_to(REVIEWED_AT)
    claim = steps.filed()
    client.force_login(people.reviewer)
    logged = {
        "requirements": ids(claim, "invoices", "vom_list"),
        "received_date": "2026-08-14",
        "place": "Tray 1",
    }
    client.post(reverse("admin:claim_log_paper", args=[claim.pk]), logged)
    first, second = PaperCopy.objects.all()

    def hand_over(**to):
        return custody.hand_over(paper_ids=[first.pk], **to, by=people.reviewer, at=REVIEWED_AT)

    assert [hand_over(holder=people.approver, place=place) for place in ("Room 4", " Room  4")] == [1, 0]
    hand_over(outside_holder="ERC", place="Docket", reason="Subpoena")
    with refused("holder_missing"):
        hand_over(place="Docket")
    with refused("holder_unfit"):
        hand_over(holder=people.rival, place="Docket")
    with pytest.raises(DatabaseError), transaction.atomic():
        Custody.objects.update(place="Elsewhere")

    assert list(map(str, first.custodies.all())) == ["reviewer, Tray 1", "approver, Room 4", "ERC, Docket"]
    assert audit.trail(claim).filter(action="claim.custody_changed").count() == 2
    listing = reverse("claims:originals")
    for asked, paper in (({"outside": "ERC", "place": "Docket"}, first), ({"q": second.serial}, second)):
        assert list(client.get(listing, asked).context["papers"]) == [paper]
    with CaptureQueriesContext(connection) as few:
        client.get(listing)
    few = len(few)
    steps.paper(claim, date(2026, 8, 15))
    with CaptureQueriesContext(connection) as more:
        client.get(listing)
    assert len(more) == few

    client.force_login(people.manager)
    assert (
        client.post(listing, {"papers": [first.pk], "outside_holder": "Me", "place": "Home"}).status_code
        == 403
    )
    client.force_login(people.generator)
    assert "Docket" not in client.get(claim.get_absolute_url()).text
    assert client.get(listing).status_code == 403
    assert client.get(reverse("claims:original", args=[first.pk])).status_code == 404

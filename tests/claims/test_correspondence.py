from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from claims.models import Claim, State
from claims.operations import corresponding, deciding, filing, recourse
from claims.queries.correspondence import open_recourse, unanswered
from claims.views.tabs import Tab
from tests.claims.reviewing import workbench
from tests.fixtures import DECIDED_AT, REVIEWED_AT, make_user, refused


def test_a_question_waits_until_its_reply_and_a_note_never_reaches_the_claimant(steps, people, client):
    claim, asker = steps.filed(), make_user("quiet_colleague", "reviewer")
    as_staff = {"claim_id": claim.pk, "by": asker, "at": REVIEWED_AT}
    with refused("date_passed"):
        corresponding.ask(text="Why?", due_date=date(2026, 8, 19), **as_staff)
    undated = corresponding.ask(text="Whose tank?", **as_staff)
    for _ in range(2):
        dated = corresponding.ask(text="Which <b>fuel</b>?", due_date=date(2026, 8, 20), **as_staff)
        corresponding.write_note(text="Looks padded", **as_staff)
    assert list(unanswered(Claim.objects.all())) == [dated, undated]
    with pytest.raises(PermissionDenied):
        corresponding.write_note(**as_staff | {"text": "Mine", "by": people.generator})

    address = reverse("claims:reply", args=[claim.pk, dated.pk])
    client.force_login(people.rival)
    own = steps.filed(steps.draft(by=people.rival))
    for rivals_try in (address, reverse("claims:reply", args=[own.pk, dated.pk])):
        assert client.post(rivals_try, {"text": "Ours"}).status_code == 404
    client.force_login(people.generator)
    for _ in range(2):
        page = client.post(address, {"text": "Diesel"}, follow=True)
    assert "Which &lt;b&gt;fuel" in page.text
    assert (dated.replies.count(), claim.notes.count()) == (1, 1)
    assert list(unanswered(Claim.objects.all())) == [undated]
    for tab in Tab:
        text = client.get(claim.get_absolute_url(), {"tab": tab}).text
        assert not [word for word in ("Looks padded", "Internal note", asker.username) if word in text]
    client.force_login(people.manager)
    assert "Looks padded" in client.get(workbench(claim), {"tab": "messages"}).text

    filing.withdraw(claim_id=claim.pk, reason="Filed in error", by=people.generator, at=REVIEWED_AT)
    assert not unanswered(Claim.objects.all())
    with refused("wrong_state"):
        corresponding.reply(question_id=undated.pk, text="By telephone", **as_staff)


def test_recourse_is_against_the_disapproved_part_and_ends_closed_or_reopened(steps, people, client):
    claim = steps.decided(amount_php=Decimal(100_000))
    as_approver = {"claim_id": claim.pk, "by": people.approver, "at": DECIDED_AT}

    def seek(grounds, amount="2000"):
        plea = {"grounds": grounds, "amount_php": Decimal(amount)}
        return recourse.seek_recourse(claim_id=claim.pk, **plea, by=people.generator, at=DECIDED_AT)

    for amount in ("0", "2000.01", "1.005"):
        with refused("amount_out_of_range"):
            seek("The rent was fuel", amount)
    assert seek("The rent was fuel") == seek("The rent was fuel")
    with refused("recourse_pending"):
        seek("And another thing")
    client.force_login(people.approver)
    assert "The rent was fuel" in client.get(reverse("admin:index")).text
    with pytest.raises(PermissionDenied):
        recourse.close_recourse(**as_approver | {"reason": "No", "by": people.reviewer})

    client.post(reverse("admin:claim_close_recourse", args=[claim.pk]), {"reason": "Rent is not fuel"})
    with refused("no_recourse"):
        recourse.close_recourse(reason="Again", **as_approver)
    with refused("recourse_answered"):
        seek("The rent was fuel")
    client.force_login(people.generator)
    assert "Rent is not fuel" in client.get(claim.get_absolute_url()).text

    form = {"grounds": "The arbitrator agrees", "amount_php": "₱1,500.00"}
    client.post(reverse("claims:recourse", args=[claim.pk]), form)
    assert deciding.reopen(reason="As the arbitrator ruled", **as_approver).state == State.UNDER_VALIDATION
    assert not open_recourse(Claim.objects.all())
    assert list(claim.recourses.values_list("amount_php", "ending")) == [(2000, "closed"), (1500, "reopened")]
    with refused("wrong_state"):
        seek("Too early")
    steps.decided(steps.recommended(claim, at=DECIDED_AT))
    with refused("nothing_disapproved"):
        seek("More")

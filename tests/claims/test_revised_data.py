from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from claims.models import Claim, State
from claims.models.entitlements import UnclaimedDay
from claims.operations import deciding, revised_data
from claims.queries.timeline import timeline
from market.models import Unit
from market.operations.withdrawing import withdraw_import
from market.queries.stored_data import StoredData
from market.signals import rules_changed
from rulebook.categories import Category
from tests.fixtures import DECIDED_AT, import_rows, refused, run_jobs

pytestmark = pytest.mark.django_db


def meter(mwh, at="2026-06-25 10:05"):
    return import_rows(at=DECIDED_AT, quantities=[f"{at},AGOS_G1,{mwh},0,0,60"])


def withdraw(data_import, people):
    withdraw_import(import_id=data_import.pk, reason="The wrong file", by=people.reviewer, at=DECIDED_AT)
    run_jobs(DECIDED_AT)


def flags(claim):
    return list(claim.revision_flags.values_list("change_mwh", "change_php", "ending"))


def test_a_revision_flags_a_decided_claim_until_it_is_answered_and_never_changes_it(steps, people, client):
    claim = steps.decided()
    revision = meter(4)

    assert flags(claim) == [(-1, -6000, "")]
    after = Claim.objects.get(pk=claim.pk)
    assert (after.state, after.assessment, after.decision) == (
        State.APPROVED,
        claim.assessment,
        claim.decision,
    )
    assert "-1 MWh, and -₱6,000.00" in timeline(claim, people.reviewer)[0].summary
    assert "revised" not in timeline(claim, people.generator)[0].title
    told = [
        name for name, user in vars(people).items() if user.notifications.filter(title__contains="revised")
    ]
    assert told == ["reviewer", "approver"]
    import_page = reverse("admin:market_dataimport_change", args=[revision.pk])
    client.force_login(people.billing)
    text = client.get(import_page).text
    assert ("Decided claims that it revised" in text, "6,000" in text) == (True, False)
    client.force_login(people.reviewer)
    assert "-₱6,000.00" in client.get(reverse("admin:import_withdraw", args=[revision.pk])).text
    client.force_login(people.approver)
    for address in (import_page, reverse("claims:revised")):
        assert "-₱6,000.00" in client.get(address).text
    assert "revised after the decision on 1 claim" in client.get(reverse("admin:index")).text

    seen = {"flag": claim.revision_flags.get().pk, "reason": "Within the meter's tolerance"}
    meter("4.5")
    answer = reverse("claims:let_stand", args=[claim.pk])
    text = client.post(answer, seen).text
    assert ("the data changed again" in text, "tolerance" in text) == (True, True)
    seen["flag"] = claim.revision_flags.last().pk
    with pytest.raises(PermissionDenied):
        revised_data.let_decision_stand(
            claim_id=claim.pk, flag_id=seen["flag"], reason="Fine", by=people.reviewer, at=DECIDED_AT
        )
    assert [client.post(answer, seen).status_code for _ in range(2)] == [302, 302]
    assert [event.reason for event in timeline(claim, people.reviewer)].count(seen["reason"]) == 1
    meter(3, "2026-06-25 18:00")  # The same day, but not an interval of this claim.
    assert flags(claim) == [(-1, -6000, "replaced"), (Decimal("-0.5"), -3000, "stands")]

    meter(2)
    deciding.reopen(claim_id=claim.pk, reason="The meter was wrong", by=people.approver, at=DECIDED_AT)
    assert flags(claim)[2:] == [(-3, -18000, "reopened")]
    assert "No decided claim is waiting" in client.get(reverse("claims:revised")).text


def test_only_claims_on_the_days_touched_are_checked_and_owners_and_units_count_too(
    steps, people, monkeypatch
):
    claim, checked, check = steps.decided(), [], revised_data.revision_since
    monkeypatch.setattr(revised_data, "revision_since", lambda each: checked.append(each) or check(each))
    meter(1, "2026-06-24 18:00")
    import_rows(capacity=["20260626,BAYAN,AGOS_G2,50"], units=["BAYAN_G1,COAL,"])
    assert not checked

    sold = import_rows(capacity=["20260620,AGOS,AGOS_G1,100", "20260620,BAYAN,AGOS_G2,50"])
    assert flags(claim) == [(-2, -12000, "")]
    withdraw(sold, people)
    assert flags(claim) == [(-2, -12000, "undone")]

    # With no snapshots of that system, the unit's intervals can no longer be worked out.
    Unit.objects.filter(name="AGOS_G2").update(generating_system="NORTH")
    rules_changed.send(Unit)
    run_jobs(DECIDED_AT)
    assert flags(claim)[1:] == [(-2, -12000, "")]


def test_claims_and_entitlements_follow_a_withdrawal_and_a_past_reading_can_be_repeated(
    steps, people, market, client
):
    decided, still_open = steps.decided(), steps.filed(steps.draft(Category.OUT_OF_MERIT))
    client.force_login(people.reviewer)
    text = client.get(reverse("admin:import_withdraw", args=[market.pk])).text
    assert text.index(still_open.reference) < text.index("Decided claims") < text.index(decided.reference)
    assert "Approvals shared on its consumption" in text
    assert UnclaimedDay.objects.exists()
    with refused("reason_missing"):
        withdraw_import(import_id=market.pk, reason=" ", by=people.reviewer, at=DECIDED_AT)

    withdraw(market, people)

    assert flags(decided) == [(-17, -102000, "")]
    assert decided.revision_flags.get().cause == f"{market} was withdrawn."
    assert (still_open.assessment.amount_php, Claim.objects.get(pk=still_open.pk).assessment.amount_php) == (
        60000,
        0,
    )
    assert not UnclaimedDay.objects.exists()
    day = [date(2026, 6, 25)]
    assert StoredData().rows("quantities", day).is_empty()
    assert len(StoredData(decided.assessment.inputs["imports"]).rows("quantities", day)) == 6
    for claim in (decided, still_open):
        assert (
            "Market data was revised"
            in client.get(reverse("admin:claims_claim_change", args=[claim.pk])).text
        )

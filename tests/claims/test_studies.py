from datetime import datetime
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile
from django.db import DatabaseError, transaction
from django.urls import reverse

from claims.models import Claim
from claims.models.studies import PriceRevision, Study
from claims.operations.price_revisions import accept_prices, propose_prices, reject_prices, withdraw_prices
from claims.operations.studies import upload_study
from claims.queries.flags import flags_of
from claims.queries.studies import intervals_in_play
from market.operations.importing import request_import
from market.operations.withdrawing import withdraw_import
from market.queries.effects import effects_of
from market.signals import withdrawal_proposed
from rulebook.dispatch.example import EXAMPLE
from tests.fixtures import DECIDED_AT, import_rows, refused, run_jobs
from tests.small_market import HEADERS

pytestmark = pytest.mark.django_db
FIRST, LAST = (datetime.fromisoformat(f"2026-06-25 10:{minute}") for minute in ("05", "15"))


def upload(people, claim=None, content=EXAMPLE):
    file = ContentFile(content, "study.json")
    return upload_study(upload=file, claim_id=claim and claim.pk, by=people.reviewer, at=DECIDED_AT)


def propose(people, claim, **changes):
    chosen = {
        "nodes": {"AGOS_G1": "PORT"},
        "first_interval": FIRST,
        "last_interval": LAST,
        "reason": "No re-run",
    }
    study = upload(people, claim)
    return propose_prices(
        study_id=study.pk, claim_id=claim.pk, **chosen | changes, by=people.reviewer, at=DECIDED_AT
    )


def accept(revision, by, change_php=None):
    seen = revision.amount_after_php - revision.amount_before_php if change_php is None else change_php
    return accept_prices(revision_id=revision.pk, change_php=seen, by=by, at=DECIDED_AT)


def penalty_flags(claim):
    return [flag.title for flag in flags_of(Claim.objects.get(pk=claim.pk)) if flag.code == "penalty_price"]


def test_a_second_person_replaces_published_and_settlement_prices_that_hold_a_coefficient(
    steps, people, client
):
    claim = steps.filed()
    assert penalty_flags(claim) == []
    settled = f"{HEADERS['quantities']},PRICE_PHP_PER_MWH\n2026-06-25 10:10,AGOS_G1,5,0,0,60,-1300000\n"
    first = request_import(uploads=[ContentFile(settled.encode(), "settled.csv")], by=None, at=DECIDED_AT)
    import_rows(at=DECIDED_AT, prices=["2026-06-25 10:05,LUZON,AGOS_G1,PSM,303100,60"])
    assert "in 2 intervals" in penalty_flags(claim)[0]

    revision = propose(people, claim, only_flagged=True)
    assert propose(people, claim, only_flagged=True) == revision
    # 5 MWh in each of three intervals at a cost of 10,000, and AGOS_G2's 12,000.
    assert (revision.amount_before_php, revision.amount_after_php) == (5_126_500, 77_000)
    assert people.approver.notifications.filter(title__contains="price revision was proposed").count() == 1
    with pytest.raises(PermissionDenied):
        accept(revision, people.reviewer)
    people.reviewer.roles = ["reviewer", "approver"]
    with refused("same_person"):
        accept(revision, people.reviewer)
    with refused("effect_changed"):
        accept(revision, people.approver, 1)

    data_import = accept(revision, people.approver).data_import
    assert accept(revision, people.approver).data_import == data_import
    run_jobs(DECIDED_AT)
    claim = Claim.objects.get(pk=claim.pk)
    assert intervals_in_play(claim)["price"].to_list() == [6500, 6500, 4000, 4000]
    assert (claim.assessment.amount_php, penalty_flags(claim)) == (77_000, [])
    first.refresh_from_db()
    warned = [each.note for each in effects_of(withdrawal_proposed, first, people.billing)]
    assert sum("price revision repeats rows of 25 Jun 2026" in note for note in warned) == 1
    with refused("import_of_a_price_revision"):
        withdraw_import(import_id=data_import.pk, reason="Undo", by=people.reviewer, at=DECIDED_AT)
    with refused("revision_answered"):
        reject_prices(revision_id=revision.pk, reason="No", by=people.approver, at=DECIDED_AT)
    for model in (PriceRevision, Study):
        with pytest.raises(DatabaseError), transaction.atomic():
            model.objects.update(state="refused")

    client.force_login(people.auditor)
    assert str(revision) in client.get(reverse("admin:market_dataimport_change", args=[data_import.pk])).text
    client.force_login(people.generator)
    for record in (revision, revision.study):
        assert client.get(record.get_absolute_url()).status_code == 403
    assert "Study" not in client.get(claim.get_absolute_url(), {"tab": "history"}).text
    pack = ZipFile(BytesIO(client.get(reverse("claims:evidence", args=[claim.pk])).getvalue()))
    assert not [
        name for name in pack.namelist() if b"NORTH_COAL" in pack.read(name) or b"Study" in pack.read(name)
    ]


def test_a_decided_claim_is_flagged_and_a_proposal_on_replaced_prices_cannot_be_accepted(
    steps, people, client
):
    claim = steps.decided()
    for code, wrong in {"node_unknown": {"AGOS_G1": "X"}, "nothing_to_revise": {"BAYAN_G1": "PORT"}}.items():
        with refused(code):
            propose(people, claim, nodes=wrong)
    revision, overtaken = propose(people, claim), propose(people, claim, nodes={"AGOS_G1": "NORTH"})
    accept(revision, people.approver)
    run_jobs(DECIDED_AT)
    assert claim.revision_flags.get().change_php == -37_500
    assert Claim.objects.get(pk=claim.pk).assessment == claim.assessment

    with refused("revision_stale"):
        accept(overtaken, people.approver)
    client.force_login(people.approver)
    assert "can no longer be accepted" in client.get(overtaken.get_absolute_url()).text
    client.post(overtaken.get_absolute_url(), {"answer": "reject", "change_php": "0", "reason": "Overtaken"})
    assert PriceRevision.objects.get(pk=overtaken.pk).state == "rejected"
    again = propose(people, claim, nodes={"AGOS_G1": "NORTH"})
    assert (
        withdraw_prices(revision_id=again.pk, reason="No", by=people.reviewer, at=DECIDED_AT).state
        == "withdrawn"
    )


def test_a_large_study_waits_for_a_worker_and_a_malformed_one_is_refused_on_the_form(people, client):
    study = upload(people, content=EXAMPLE + b" " * 60_000)
    client.force_login(people.reviewer)
    assert "A worker is solving it" in client.get(study.get_absolute_url()).text
    run_jobs()
    assert "violation,primary reserve,10" in client.get(reverse("claims:study_result", args=[study.pk])).text
    broken = ContentFile(EXAMPLE.replace(b"0.05", b"0"), "broken.json")
    assert "(HARBOUR).reactance: found 0" in client.post(reverse("claims:studies"), {"study": broken}).text

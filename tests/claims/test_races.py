"""Real threads on real connections. Each race is first shown to go wrong with its lock off."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.db import connection, transaction
from django.db.models import QuerySet

from claims.models import Claim, Decision, Outcome
from claims.operations import deciding, filing
from records import audit, numbering
from records.models import Counter, Notice
from records.refusal import Refusal
from tests.fixtures import DECIDED_AT, FILED_AT, import_rows, make_user

pytestmark = pytest.mark.django_db(transaction=True)


def at_once(*calls):
    """What each call returned or raised."""
    start = threading.Barrier(len(calls))

    def run(call):
        start.wait()
        try:
            return call()
        except Exception as error:  # noqa: BLE001 - the tests assert on it.
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))


def meet_at(monkeypatch, owner, name, *, wait):
    """Holds each thread there until the other comes too, which a lock prevents."""
    meeting, original = threading.Barrier(2), getattr(owner, name)

    def held(*args, **kwargs):
        with suppress(threading.BrokenBarrierError):
            meeting.wait(wait)
        return original(*args, **kwargs)

    monkeypatch.setattr(owner, name, held)


@pytest.fixture
def locks_off(monkeypatch):
    return lambda: monkeypatch.setattr(QuerySet, "select_for_update", lambda self, **_: self)


def submit_twice(steps, monkeypatch, wait):
    draft = steps.draft()
    meet_at(monkeypatch, filing, "work_out_draft", wait=wait)
    return at_once(lambda: steps.filed(draft), lambda: steps.filed(draft))


def test_without_locks_two_submits_collide(steps, monkeypatch, locks_off):
    locks_off()
    assert any(isinstance(result, Exception) for result in submit_twice(steps, monkeypatch, wait=30))


def test_two_simultaneous_submits_make_one_claim(steps, monkeypatch):
    results = submit_twice(steps, monkeypatch, wait=0.5)

    assert [claim.reference for claim in results] == ["AC-2026-00001"] * 2
    assert Claim.objects.count() == Notice.objects.count() == 1
    assert audit.trail(results[0]).filter(action="claim.filed").count() == 1


def test_two_simultaneous_starts_make_one_draft(steps):
    assert {claim.pk for claim in at_once(steps.draft, steps.draft)} == {Claim.objects.get().pk}


def test_a_paper_claim_and_an_online_one_cannot_both_take_an_interval(steps, people):
    online, paper = steps.draft(), steps.draft(by=people.reviewer)
    record = {"claim_id": paper.pk, "received_date": FILED_AT.date(), "by": people.reviewer, "at": FILED_AT}
    results = at_once(lambda: steps.filed(online), lambda: filing.submit(**record))

    assert sorted(getattr(each, "code", "filed") for each in results) == ["filed", "nothing_to_claim"]


def decide_both_ways(steps, monkeypatch, wait):
    claim, second = steps.recommended(), make_user("second", "approver")
    meet_at(monkeypatch, deciding, "_checked_amount", wait=wait)

    def deciding_to(outcome, by):
        return lambda: deciding.decide(
            claim_id=claim.pk, outcome=outcome, reasons="Mine", by=by, at=DECIDED_AT
        )

    return at_once(
        deciding_to(Outcome.APPROVE, steps.people.approver), deciding_to(Outcome.DISAPPROVE, second)
    )


def test_without_locks_only_the_database_stops_a_second_decision(steps, monkeypatch, locks_off):
    locks_off()
    kinds = sorted(type(result).__name__ for result in decide_both_ways(steps, monkeypatch, wait=30))
    assert kinds == ["Decision", "IntegrityError"]


def test_a_simultaneous_approval_and_disapproval_have_one_winner(steps, monkeypatch):
    results = decide_both_ways(steps, monkeypatch, wait=0.5)

    winner = Decision.objects.get()
    (loser,) = (result for result in results if result != winner)
    assert isinstance(loser, Refusal)
    assert loser.code == "wrong_state"
    assert Claim.objects.get().state == f"{winner.outcome}d"
    assert Notice.objects.filter(kind="decision").count() == 1


def test_without_its_lock_a_counter_gives_one_number_twice(monkeypatch, locks_off):
    Counter.objects.create(series="test")
    locks_off()
    meet_at(monkeypatch, Counter, "save", wait=30)
    take = transaction.atomic(lambda: numbering.next_number("test"))
    assert at_once(take, take) == [1, 1]


def test_twenty_parallel_filings_get_consecutive_numbers(steps):
    codes = [f"CO{number:02}" for number in range(20)]
    import_rows(
        capacity=[f"20260620,{code},{code}_G1,10" for code in codes],
        prices=[f"2026-06-25 10:05,LUZON,{code}_G1,PSM,4000,12" for code in codes],
        constrained_on=[f"2026-06-25 10:05,LUZON,{code}_G1,G,16000" for code in codes],
        quantities=[f"2026-06-25 10:05,{code}_G1,1,0,0,12" for code in codes],
        costs=[f"2026-06,{code}_G1,price_substitution,9500,500,0,0" for code in codes],
    )
    drafts = [steps.draft(by=make_user(code, "generator", company=code)) for code in codes]

    filed = at_once(*(lambda draft=draft: steps.filed(draft) for draft in drafts))

    assert sorted(claim.reference for claim in filed) == [f"AC-2026-{n:05}" for n in range(1, 21)]
    assert sorted(Notice.objects.values_list("number", flat=True)) == [f"N-2026-{n:05}" for n in range(1, 21)]

import re
from datetime import date
from pathlib import Path

import pytest
from django.core.exceptions import PermissionDenied
from django.http import Http404

from claims.models import Claim, Outcome, State
from claims.operations import deciding, documents, filing
from claims.operations.door import AUDITED_AS, move
from claims.operations.following import watch_deadlines
from market.models import CalendarDay
from records import audit
from tests.fixtures import DECIDED_AT, issue_final_statement, manila, refused

RULES_TABLE = {
    ("draft", "filed"),
    ("draft", "waived"),
    ("filed", "documents_pending"),
    ("documents_pending", "under_validation"),
    ("under_validation", "documents_pending"),
    ("under_validation", "approved"),
    ("under_validation", "disapproved"),
    ("filed", "disapproved"),
    ("documents_pending", "disapproved"),
    ("filed", "waived"),
    ("documents_pending", "waived"),
    ("under_validation", "waived"),
    ("waived", "filed"),
    ("approved", "under_validation"),
    ("disapproved", "under_validation"),
}
TRANSITIONS = list(Claim().get_all_state_transitions())


def test_the_state_machine_is_exactly_the_rules_table():
    assert {(each.source, each.target) for each in TRANSITIONS} == RULES_TABLE
    assert {each.name for each in TRANSITIONS} == AUDITED_AS.keys()


def test_the_state_diagram_in_the_docs_is_the_state_machine():
    diagram = (Path(__file__).parents[2] / "docs/claims.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^ +(\w+) --> (\w+):", diagram, re.MULTILINE)) == RULES_TABLE


def test_the_state_cannot_be_assigned():
    with pytest.raises(AttributeError, match="Direct state modification"):
        Claim().state = State.APPROVED


def late_draft(steps):
    issue_final_statement(date(2026, 7, 13))
    return steps.draft()


def waived_but_in_time(steps):
    claim = steps.filed(late_draft(steps), at=manila("2026-08-03 10:00"))
    CalendarDay.objects.create(date=date(2026, 7, 22), working=False, reason="Typhoon")
    return claim


def advised_against(stage):
    return lambda steps: steps.recommended(getattr(steps, stage)(), Outcome.DISAPPROVE)


def find_deficient(claim_id, **who):
    paper = Claim.objects.get(pk=claim_id).requirements.first().papers.get()
    return documents.find_deficient(claim_id=claim_id, paper_id=paper.pk, reason="Unsigned", **who)


def saying(operation, **words):
    return lambda **arguments: operation(**words, **arguments)


APPROVE = saying(deciding.decide, outcome=Outcome.APPROVE, reasons="Sound")
DISAPPROVE = saying(deciding.decide, outcome=Outcome.DISAPPROVE, reasons="Unsound")
WITHDRAW = saying(filing.withdraw, reason="Mistaken")
REOPEN = saying(deciding.reopen, reason="Arbitration award")

WAYS = {
    ("draft", "filed"): (lambda steps: steps.draft(), filing.submit, "generator"),
    ("draft", "waived"): (late_draft, filing.submit, "generator"),
    ("filed", "documents_pending"): (lambda steps: steps.filed(), documents.take_up, "reviewer"),
    ("documents_pending", "under_validation"): (
        lambda steps: steps.paper(steps.taken_up()),
        documents.start_validation,
        "reviewer",
    ),
    ("under_validation", "documents_pending"): (lambda steps: steps.validating(), find_deficient, "reviewer"),
    ("under_validation", "approved"): (lambda steps: steps.recommended(), APPROVE, "approver"),
    ("under_validation", "disapproved"): (advised_against("validating"), DISAPPROVE, "approver"),
    ("filed", "disapproved"): (advised_against("filed"), DISAPPROVE, "approver"),
    ("documents_pending", "disapproved"): (advised_against("taken_up"), DISAPPROVE, "approver"),
    ("filed", "waived"): (lambda steps: steps.filed(), WITHDRAW, "generator"),
    ("documents_pending", "waived"): (lambda steps: steps.taken_up(), WITHDRAW, "generator"),
    ("under_validation", "waived"): (lambda steps: steps.validating(), WITHDRAW, "generator"),
    ("waived", "filed"): (waived_but_in_time, saying(filing.reinstate, reason="Typhoon"), "reviewer"),
    ("approved", "under_validation"): (lambda steps: steps.decided(), REOPEN, "approver"),
    ("disapproved", "under_validation"): (
        lambda steps: steps.decided(outcome=Outcome.DISAPPROVE),
        REOPEN,
        "approver",
    ),
}


@pytest.mark.parametrize(("source", "target"), sorted(RULES_TABLE))
def test_each_transition_is_for_one_role_and_is_audited(steps, people, source, target):
    arrange, operation, role = WAYS[source, target]
    claim = arrange(steps)
    for name, user in vars(people).items():
        if name != role:
            with pytest.raises((PermissionDenied, Http404)):
                operation(claim_id=claim.pk, by=user, at=DECIDED_AT)
    assert Claim.objects.get(pk=claim.pk).state == source

    operation(claim_id=claim.pk, by=getattr(people, role), at=DECIDED_AT)

    assert Claim.objects.get(pk=claim.pk).state == target
    entry = audit.trail(claim).filter(details__has_key="target").last()
    assert (entry.details["source"], entry.details["target"]) == (source, target)
    assert (entry.actor_name, entry.at) == (role, DECIDED_AT)


def test_the_door_itself_checks_state_and_role(steps, people):
    claim = steps.filed()
    with refused("wrong_state"):
        move(claim, "approve", by=people.approver, at=DECIDED_AT)
    with pytest.raises(PermissionDenied):
        move(claim, "take_up", by=people.manager, at=DECIDED_AT)


@pytest.mark.parametrize("stage", ["filed", "taken_up", "validating", "recommended"])
def test_nothing_is_decided_by_lapse_of_time(steps, stage):
    claim = getattr(steps, stage)()
    for day in ("2026-09-19", "2026-12-01", "2031-01-01"):
        watch_deadlines(at=manila(f"{day} 00:00"))

    after = Claim.objects.get(pk=claim.pk)
    assert (after.state, after.decision) == (claim.state, None)
    assert audit.trail(claim).filter(action="claim.escalated").count() == 1


def test_a_claim_is_escalated_the_day_after_its_decision_was_due(steps):
    claim = steps.validating()
    escalations = audit.trail(claim).filter(action="claim.escalated")

    watch_deadlines(at=manila("2026-09-07 23:59:59"))
    assert not escalations.exists()
    watch_deadlines(at=manila("2026-09-08 00:00"))
    assert "due on 7 Sep 2026" in escalations.get().details["summary"]

from datetime import date, datetime
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from claims import letters
from claims.models import Claim, Decision, Outcome, State
from claims.operations import assessing, deciding, drafting, filing
from claims.queries.assessing import work_out
from claims.queries.claimable import CompanyPeriod
from market.models import ParameterChange
from market.queries.stored_data import StoredData
from rulebook.rules import Rules
from tests.fixtures import (
    DECIDED_AT,
    FILED_AT,
    REVIEWED_AT,
    costs,
    import_rows,
    make_user,
    notice_of,
    refused,
)

FIRST = ("AGOS_G1", datetime(2026, 6, 25, 10, 5))  # noqa: DTZ001 - an interval's name has no zone.


def claiming(steps, amount):
    units = {"AGOS_G1": costs(), "AGOS_G2": costs()}
    draft = steps.draft()
    drafting.save_draft(
        claim_id=draft.pk, costs=units, claimed_php=Decimal(amount), by=draft.created_by, at=FILED_AT
    )
    return steps.validating(steps.filed(draft))


def review(operation, claim, people, **arguments):
    return operation(claim_id=claim.pk, **arguments, by=people.reviewer, at=REVIEWED_AT)


def test_filing_and_validating_on_the_same_data_share_one_assessment(steps):
    assert steps.recommended().assessments.count() == 1


def test_adjusted_costs_and_exclusions_change_the_amount_and_are_given_in_the_decision(steps, people):
    claim = steps.validating()
    lower = costs(fuel=9000, startup=250)
    claim = review(
        assessing.adjust_costs, claim, people, unit="AGOS_G2", costs=lower, reason="Invoice 7 shows less"
    )
    assert claim.assessment.amount_php == Decimal("101250.00")
    claim = review(assessing.exclude_intervals, claim, people, intervals=[FIRST], reason="Unit was on test")
    assert claim.assessment.amount_php == Decimal("71250.00")

    steps.decided(steps.recommended(claim))

    letter = notice_of("decision")
    assert "Approved in part: ₱71,250.00" in letter
    assert "The remaining ₱30,750.00 is disapproved" in letter
    assert "Invoice 7 shows less" in letter
    assert "25 Jun 2026, 10:05 1 Excluded: Unit was on test" in letter
    assert "SG = (IL + DT) / 24 = (60 + 60) / 24 = 5 MWh" in letter
    assert "you may seek recourse" in letter


def test_a_lifted_exclusion_counts_again(steps, people):
    claim = review(
        assessing.exclude_intervals, steps.validating(), people, intervals=[FIRST], reason="On test"
    )
    claim = review(
        assessing.lift_exclusion, claim, people, exclusion_id=claim.exclusions.get().pk, reason="It was not"
    )
    assert claim.assessment.amount_php == Decimal("102000.00")


def test_every_change_by_a_reviewer_needs_a_reason(steps, people):
    claim = steps.validating()
    with refused("reason_missing"):
        review(assessing.exclude_intervals, claim, people, intervals=[FIRST], reason=" ")
    with refused("reason_missing"):
        review(assessing.adjust_costs, claim, people, unit="AGOS_G1", costs=costs(1), reason="")
    with refused("reason_missing"):
        review(deciding.recommend, claim, people, outcome=Outcome.APPROVE, reasons="\n")


@pytest.mark.parametrize(("claimed", "most"), [("50000", "50000.00"), ("500000", "102000.00")])
def test_no_more_is_approved_than_was_claimed_or_computed(steps, claimed, most):
    claim = steps.recommended(claiming(steps, claimed))
    for amount in (Decimal(most) + Decimal("0.01"), Decimal(0), Decimal("1.005")):
        with refused("amount_out_of_range"):
            steps.decided(claim, amount_php=amount)
    assert steps.decided(claim).decision.amount_php == Decimal(most)


def test_an_incomplete_interval_blocks_approval_until_it_is_completed(steps):
    import_rows(quantities=["2026-06-25 10:05,AGOS_G1,,0,0,60"])
    claim = claiming(steps, 102000)
    with refused("incomplete_intervals"):
        steps.recommended(claim)

    import_rows(at=REVIEWED_AT, quantities=["2026-06-25 10:05,AGOS_G1,5.0,0,0,60"])
    assert steps.recommended(claim).recommendation.amount_php == Decimal("102000.00")


def test_an_incomplete_interval_can_be_excluded_instead(steps, people):
    import_rows(quantities=["2026-06-25 10:05,AGOS_G1,,0,0,60"])
    claim = review(
        assessing.exclude_intervals, claiming(steps, 102000), people, intervals=[FIRST], reason="No meter"
    )
    assert steps.recommended(claim).recommendation.amount_php == Decimal("72000.00")


def test_the_person_who_recommended_cannot_decide(steps):
    claim, both = steps.validating(), make_user("both", "reviewer", "approver")
    finding = {
        "claim_id": claim.pk,
        "outcome": Outcome.APPROVE,
        "reasons": "Sound",
        "by": both,
        "at": DECIDED_AT,
    }
    deciding.recommend(**finding)
    with refused("same_person"):
        deciding.decide(**finding)


def test_nothing_is_decided_without_a_recommendation_or_after_it_is_sent_back(steps, people):
    claim = steps.validating()
    with refused("not_recommended"):
        steps.decided(claim)
    deciding.send_back(
        claim_id=steps.recommended(claim).pk, reason="Check fuel", by=people.approver, at=DECIDED_AT
    )
    with refused("not_recommended"):
        steps.decided(claim)


def test_a_claim_cannot_be_approved_before_validation(steps):
    claim = steps.taken_up()
    with refused("not_validated"):
        steps.recommended(claim)
    with refused("not_validated"):
        steps.decided(steps.recommended(claim, Outcome.DISAPPROVE), amount_php=Decimal(1))


def test_revised_data_sets_a_recommendation_aside(steps):
    claim = steps.recommended()
    import_rows(at=REVIEWED_AT, quantities=["2026-06-25 10:05,AGOS_G1,4,0,0,60"])

    claim.refresh_from_db()
    assert (claim.recommendation, claim.assessment.amount_php) == (None, Decimal("96000.00"))


def test_a_change_that_no_worker_has_followed_yet_is_caught_at_the_decision(steps):
    claim = steps.recommended()
    ParameterChange.objects.create(
        name="deviation_share", value="0.5", effective_date=date(2026, 1, 1), clause="X"
    )

    with refused("not_recommended"):
        steps.decided(claim)
    assert Claim.objects.get().assessments.count() == 2


def test_nobody_acts_on_figures_or_advice_that_they_have_not_seen(steps, people):
    claim = steps.recommended()
    finding = {"claim_id": claim.pk, "outcome": Outcome.APPROVE, "reasons": "Sound", "at": DECIDED_AT}
    with refused("assessment_changed"):
        deciding.recommend(**finding, assessment_id=claim.assessment_id - 1, by=people.reviewer)
    with refused("recommendation_changed"):
        deciding.decide(**finding, recommendation_id=claim.recommendation_id + 1, by=people.approver)


def test_a_decided_claim_keeps_its_figures_and_can_be_worked_out_again(steps):
    claim = steps.decided()
    import_rows(at=DECIDED_AT, quantities=["2026-06-25 10:05,AGOS_G1,4,0,0,60"])
    claim.refresh_from_db()
    assert claim.assessment == claim.decision.assessment

    then = CompanyPeriod(claim.claimant, claim.billing_period)
    then.stored = StoredData(claim.assessment.inputs["imports"])
    then.rules = Rules.from_data(claim.assessment.inputs["rules"])
    assert work_out(claim, DECIDED_AT, then).fingerprint == claim.assessment.fingerprint
    assert work_out(claim, DECIDED_AT).amount_php == Decimal("96000.00")


def test_after_recourse_a_new_decision_supersedes_the_old(steps, people):
    claim = steps.decided(amount_php=Decimal(60000))
    claim = deciding.reopen(claim_id=claim.pk, reason="Award", by=people.approver, at=DECIDED_AT)
    assert (claim.state, claim.decision_due_date) == (State.UNDER_VALIDATION, date(2026, 9, 30))
    with refused("already_decided"):
        filing.withdraw(claim_id=claim.pk, reason="Never mind", by=people.generator, at=DECIDED_AT)

    claim = steps.decided(steps.recommended(claim, at=DECIDED_AT))

    assert (claim.decision.amount_php, claim.decision.supersedes.amount_php) == (102000, 60000)
    assert "which approved ₱60,000.00" in notice_of("decision")


def test_a_claim_reopened_before_its_paper_came_cannot_be_approved_without_it(steps, people):
    claim = steps.decided(steps.recommended(steps.filed(), Outcome.DISAPPROVE), Outcome.DISAPPROVE)
    claim = deciding.reopen(claim_id=claim.pk, reason="Award", by=people.approver, at=DECIDED_AT)
    with refused("not_validated"):
        steps.recommended(claim, at=DECIDED_AT)
    assert (
        steps.recommended(steps.paper(claim, at=DECIDED_AT), at=DECIDED_AT).recommendation.amount_php
        == 102000
    )


def test_the_database_refuses_to_change_a_decision(steps):
    steps.decided()
    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        Decision.objects.update(amount_php=1)


def test_a_long_decision_sums_its_intervals_by_day(steps, monkeypatch):
    monkeypatch.setattr(letters, "MOST_INTERVALS_PRINTED", 3)
    steps.decided()
    assert "AGOS_G1 25 Jun 2026 3 15.000000 0.000000 0.000000 15.000000 ₱90,000.00" in notice_of("decision")

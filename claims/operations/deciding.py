"""One person recommends and another decides (BSM 10.2.4). Time decides nothing."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from accounts.models import User
from claims import letters
from claims.models import OPEN_STATES, Claim, Decision, Outcome, Recommendation, State
from claims.models.correspondence import Recourse
from claims.operations.assessing import drop_recommendation, reassess
from claims.operations.door import lock, move, require_state
from claims.operations.recourse import end_recourse
from claims.queries.progress import progress_of
from claims.signals import decided
from records import audit
from records.refusal import Refusal, stated
from rulebook import wording
from rulebook.periods import manila_date


def most_approvable(claim: Claim) -> Decimal:
    """At most what was computed, and at most what was claimed (A7)."""
    assert claim.assessment
    return min(claim.assessment.amount_php, claim.claimed_php or Decimal("0.00"))


def _checked_amount(claim: Claim, outcome: Outcome, amount_php: Decimal | None, at: datetime) -> Decimal:
    if outcome == Outcome.DISAPPROVE:
        return Decimal("0.00")
    if (
        claim.state != State.UNDER_VALIDATION
        or not progress_of(claim, at, with_scans=False).ready_to_validate
    ):
        message = "A claim can be approved only after validation on its physical documents."
        raise Refusal("not_validated", message, "BSM 10.2.2")
    assert claim.assessment
    if incomplete := claim.assessment.incomplete_intervals:
        raise Refusal(
            "incomplete_intervals",
            f"Data is incomplete for {wording.counted(incomplete, 'interval')}. "
            "Import what is missing, or exclude each with a reason.",
            "BSM 10.3",
        )
    most = most_approvable(claim)
    if not most:
        raise Refusal("nothing_to_approve", "The claim comes to ₱0.00, so it can only be disapproved.")
    amount = most if amount_php is None else amount_php
    if not 0 < amount <= most or amount != round(amount, 2):
        raise Refusal(
            "amount_out_of_range",
            f"Give whole centavos from ₱0.01 to {wording.pesos(most)}, the lower of computed and claimed.",
        )
    return amount


@transaction.atomic
def _bring_up_to_date(claim_id: int, permission: str, by: User, at: datetime) -> None:
    """In a transaction of its own, so that new figures stay even when they lead to a refusal."""
    claim = lock(claim_id, by, permission)
    require_state(claim, OPEN_STATES)
    reassess(claim, at)


def _summary(outcome: Outcome, amount: Decimal) -> str:
    return f"Approve {wording.pesos(amount)}." if outcome == Outcome.APPROVE else "Disapprove."


def recommend(
    *,
    claim_id: int,
    outcome: Outcome,
    amount_php: Decimal | None = None,
    reasons: str,
    assessment_id: int | None = None,
    by: User,
    at: datetime,
) -> Recommendation:
    """No `amount_php` means the most that can be approved. `assessment_id` is the one the reviewer saw."""
    _bring_up_to_date(claim_id, "claims.review_claim", by, at)
    with transaction.atomic():
        claim = lock(claim_id, by, "claims.review_claim")
        require_state(claim, OPEN_STATES)
        if assessment_id not in (None, claim.assessment_id):
            raise Refusal(
                "assessment_changed", "The assessment changed while you were writing. Check it again."
            )
        amount, reasons = _checked_amount(claim, outcome, amount_php, at), stated(reasons, "your reasons")
        advice = {"outcome": outcome, "amount_php": amount, "reasons": reasons, "made_by": by}
        if repeated := claim.recommendations.filter(pk=claim.recommendation_id or 0, **advice).first():
            return repeated
        assert claim.assessment
        claim.recommendation = claim.recommendations.create(assessment=claim.assessment, made_at=at, **advice)
        claim.save()
        audit.record(
            "claim.recommended", claim, by=by, at=at, summary=_summary(outcome, amount), reason=reasons
        )
        return claim.recommendation


def _standing_recommendation(claim: Claim, recommendation_id: int | None) -> Recommendation:
    require_state(claim, OPEN_STATES)
    if claim.recommendation is None:
        raise Refusal("not_recommended", "A reviewer must first recommend on the current assessment.")
    if recommendation_id not in (None, claim.recommendation_id):
        raise Refusal(
            "recommendation_changed", "The recommendation changed while you were writing. Read it again."
        )
    return claim.recommendation


def decide(
    *,
    claim_id: int,
    outcome: Outcome,
    amount_php: Decimal | None = None,
    reasons: str,
    recommendation_id: int | None = None,
    by: User,
    at: datetime,
) -> Decision:
    """No `amount_php` means the amount recommended. `recommendation_id` is the one the approver saw."""
    _bring_up_to_date(claim_id, "claims.decide_claim", by, at)
    with transaction.atomic():
        claim = lock(claim_id, by, "claims.decide_claim")
        recommendation = _standing_recommendation(claim, recommendation_id)
        if recommendation.made_by == by:
            raise Refusal("same_person", "You recommended on this claim, so another approver must decide it.")
        amount = _checked_amount(
            claim, outcome, recommendation.amount_php if amount_php is None else amount_php, at
        )
        due = progress_of(claim, at, with_scans=False).decision
        decision = claim.decisions.create(
            outcome=outcome,
            amount_php=amount,
            reasons=stated(reasons, "your reasons"),
            assessment=recommendation.assessment,
            recommendation=recommendation,
            recommended_by=recommendation.made_by,
            supersedes=claim.decision,
            due_date=due.date if due else None,
            made_by=by,
            made_at=at,
        )
        claim.decision = decision
        summary = f"{decision.verdict}: {wording.pesos(amount)}." if amount else ""
        move(
            claim, outcome.value, by=by, at=at, summary=summary, reason=decision.reasons, decision=decision.pk
        )
        letters.decision(decision, at)
        decided.send(Decision, decision=decision)
        return decision


@transaction.atomic
def send_back(*, claim_id: int, reason: str, by: User, at: datetime) -> Claim:
    """The approver asks the reviewer to look again."""
    claim = lock(claim_id, by, "claims.decide_claim")
    _standing_recommendation(claim, None)
    drop_recommendation(claim, stated(reason), by=by, at=at)
    claim.save()
    return claim


@transaction.atomic
def reopen(*, claim_id: int, reason: str, by: User, at: datetime) -> Claim:
    """The outcome of the claimant's recourse. The old decision stands until a new one supersedes it."""
    claim = lock(claim_id, by, "claims.reopen_claim")
    claim.reopened_date, reason = manila_date(at), stated(reason, "the outcome of the recourse")
    move(claim, "reopen", by=by, at=at, reason=reason)
    end_recourse(claim, Recourse.Ending.REOPENED, reason, by=by, at=at)
    reassess(claim, at)
    return claim

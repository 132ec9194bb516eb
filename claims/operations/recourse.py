"""The claimant's recourse against what was not approved (BSM 10.2.4). `deciding.reopen` grants it."""

from datetime import datetime
from decimal import Decimal

from django.db import transaction

from accounts.models import User
from claims.models import Claim, State
from claims.models.correspondence import Recourse
from claims.operations.door import lock, require_state
from records import audit
from records.refusal import Refusal, stated
from rulebook import wording

_CLAUSE = "BSM 10.2.4"


@transaction.atomic
def seek_recourse(*, claim_id: int, grounds: str, amount_php: Decimal, by: User, at: datetime) -> Recourse:
    claim = lock(claim_id, by, "claims.file_claim")
    require_state(claim, [State.APPROVED, State.DISAPPROVED])
    assert claim.decision
    most = claim.decision.disapproved_php
    if not most:
        raise Refusal("nothing_disapproved", "The whole claim was approved: nothing is left to contest.")
    if not 0 < amount_php <= most or amount_php != round(amount_php, 2):
        message = f"Give whole centavos from ₱0.01 to {wording.pesos(most)}, the part that was not approved."
        raise Refusal("amount_out_of_range", message, _CLAUSE)
    plea = {"decision": claim.decision, "grounds": stated(grounds, "your grounds"), "amount_php": amount_php}
    if repeated := claim.recourses.filter(**plea).first():
        if repeated.ended_at:
            raise Refusal("recourse_answered", "Recourse on these grounds has ended. Say what is new.")
        return repeated
    if claim.recourses.filter(ended_at=None).exists():
        raise Refusal("recourse_pending", "Recourse on this claim is already waiting for its outcome.")
    recourse = claim.recourses.create(made_by=by, made_at=at, **plea)
    summary = f"Against {wording.pesos(amount_php)} that was not approved."
    audit.record("claim.recourse_sought", claim, by=by, at=at, summary=summary, reason=recourse.grounds)
    return recourse


@transaction.atomic
def close_recourse(*, claim_id: int, reason: str, by: User, at: datetime) -> Claim:
    """The decision stands. `reason` is the outcome, which the claimant reads."""
    claim, reason = lock(claim_id, by, "claims.reopen_claim"), stated(reason, "the outcome of the recourse")
    if not end_recourse(claim, Recourse.Ending.CLOSED, reason, by=by, at=at):
        raise Refusal("no_recourse", "No recourse on this claim is waiting for an outcome.")
    audit.record("claim.recourse_closed", claim, by=by, at=at, summary="The decision stands.", reason=reason)
    return claim


def end_recourse(claim: Claim, ending: Recourse.Ending, outcome: str, *, by: User, at: datetime) -> bool:
    """On a locked claim. Tells whether any was open."""
    waiting = claim.recourses.filter(ended_at=None)
    return bool(waiting.update(ending=ending, outcome=outcome, ended_by=by, ended_at=at))

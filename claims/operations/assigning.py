"""Who reviews a claim. Assignment shares out the work; any reviewer may still act on any claim."""

from collections.abc import Iterable
from datetime import datetime

from django.db import transaction

from accounts.models import User
from claims.models import OPEN_STATES
from claims.operations.door import lock, require_state
from records import audit
from records.refusal import Refusal


@transaction.atomic
def assign(*, claim_ids: Iterable[int], reviewer: User | None, by: User, at: datetime) -> int:
    """All of them or none. No `reviewer` leaves them unassigned. Returns how many changed hands."""
    if reviewer and not reviewer.has_perm("claims.review_claim"):
        raise Refusal("not_a_reviewer", f"{reviewer} is not an active reviewer. Choose someone who is.")
    reviewer_id, changed = reviewer.pk if reviewer else None, 0
    # In one order, so that two people assigning at once cannot deadlock.
    for claim_id in sorted(set(claim_ids)):
        claim = lock(claim_id, by, "claims.assign_claim")
        require_state(claim, OPEN_STATES)
        if claim.reviewer_id != reviewer_id:
            claim.reviewer = reviewer
            claim.save(update_fields=["reviewer"])
            summary = f"To {reviewer or 'nobody'}."
            audit.record("claim.assigned", claim, by=by, at=at, summary=summary, reviewer=reviewer_id)
            changed += 1
    return changed

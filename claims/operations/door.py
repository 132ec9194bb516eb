"""The lock, the role and the audit entry that every change to a claim goes through."""

from collections.abc import Collection
from datetime import datetime

from django.http import Http404

from accounts.access import require
from accounts.models import User
from claims.models import Claim
from claims.queries.progress import progress_of
from records import workflow
from records.refusal import Refusal
from rulebook.rules import Rules

# Each transition of `Claim`, and the action that the audit trail records for it.
AUDITED_AS = {
    "file": "claim.filed",
    "waive_as_late": "claim.waived",
    "take_up": "claim.taken_up",
    "start_validation": "claim.validation_started",
    "return_for_documents": "claim.returned_for_documents",
    "approve": "claim.approved",
    "disapprove": "claim.disapproved",
    "withdraw": "claim.withdrawn",
    "reinstate": "claim.reinstated",
    "reopen": "claim.reopened",
}


def find(claim_id: int, by: User) -> Claim:
    """Another company's claim is not forbidden: it does not exist."""
    claim = Claim.objects.visible_to(by).select_related("claimant").filter(pk=claim_id).first()
    if claim is None:
        raise Http404("No such claim.")
    return claim


def lock(claim_id: int, by: User, permission: str | None = None) -> Claim:
    """The claim, locked until the transaction ends. No `permission` means the one to file it."""
    visible = find(claim_id, by)
    require(by, permission or visible.filing_permission)
    claim = Claim.objects.select_for_update(no_key=True).filter(pk=claim_id).first()
    if claim is None:
        raise Http404("The draft was discarded.")
    return claim


def require_state(claim: Claim, states: Collection[str]) -> None:
    if claim.state not in states:
        raise wrong_state(claim)


def wrong_state(claim: Claim) -> Refusal:
    return workflow.wrong_state(claim)


def move(claim: Claim, name: str, *, by: User, at: datetime, **details: object) -> None:
    """Makes one transition of a locked claim, and saves it."""

    def save() -> None:
        # Advice given in one state does not carry over to the next.
        claim.recommendation = None
        save_with_deadlines(claim, at)

    workflow.move(
        claim, name, noun="claim", action=AUDITED_AS[name], save=save, by=by, at=at, details=details
    )


def save_with_deadlines(claim: Claim, at: datetime, rules: Rules | None = None) -> None:
    """Saves the claim with fresh copies of the dates that queues sort by."""
    claim.next_due_date = None
    if claim.is_open:
        progress = progress_of(claim, at, rules, with_scans=False)
        claim.decision_due_date = progress.decision.date if progress.decision else None
        claim.next_due_date = claim.decision_due_date or progress.documents.date
    claim.save()

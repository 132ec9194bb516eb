"""A claim's audit trail in words. The claimant sees only the entries marked public."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Model

from accounts.models import User
from claims.models import Claim
from records import audit
from records.models import AuditEntry

_PUBLIC = {
    "claim.drafted": "Draft started",
    "claim.filed": "Filed",
    "claim.waived": "Recorded as waived",
    "claim.taken_up": "Taken up and checklist confirmed",
    "claim.scan_uploaded": "Scan uploaded",
    "claim.scan_removed": "Scan removed",
    "claim.quantities_uploaded": "Own quantities uploaded",
    "claim.receipt_issued": "Receipt issued",
    "claim.paper_logged": "Physical copy received",
    "claim.document_required": "Further document required",
    "claim.paper_deficient": "Document found deficient",
    "claim.returned_for_documents": "Returned for documents",
    "claim.validation_started": "Validation started",
    "claim.intervals_moved": "Intervals moved to another claim",
    "claim.transmittal_made": "Transmittal sheet prepared",
    "claim.question_asked": "Information requested",
    "claim.question_answered": "Reply sent",
    "claim.recourse_sought": "Recourse sought",
    "claim.recourse_closed": "Recourse ended without reopening",
    "claim.deadline_moved": "Deadline moved",
    "claim.approved": "Approved",
    "claim.disapproved": "Disapproved",
    "claim.withdrawn": "Withdrawn",
    "claim.reinstated": "Reinstated",
    "claim.reopened": "Reopened",
    "claim.escalated": "Decision overdue, and escalated",
}
_INTERNAL = {
    "claim.assigned": "Assigned",
    "claim.reinstatable": "Found to be in time under corrected rules",
    "claim.note_written": "Internal note written",
    "claim.custody_changed": "Original handed over",
    "claim.evidence_packed": "Evidence pack made",
    "claim.costs_adjusted": "Admitted costs adjusted",
    "claim.intervals_excluded": "Intervals excluded",
    "claim.exclusion_lifted": "Exclusion lifted",
    "claim.reassessed": "Assessment changed",
    "claim.data_revised": "Market data revised after the decision",
    "claim.revision_undone": "Market data is again as it was decided on",
    "claim.decision_stands": "Decision stands despite revised data",
    "claim.study_attached": "Pricing re-run study attached",
    "claim.prices_proposed": "Price revision proposed",
    "claim.prices_accepted": "Price revision accepted",
    "claim.prices_rejected": "Price revision rejected",
    "claim.prices_withdrawn": "Price revision withdrawn",
    "claim.recommended": "Recommendation made",
    "claim.recommendation_dropped": "Recommendation set aside",
}


@dataclass(frozen=True)
class Event:
    at: datetime
    title: str
    who: str
    summary: str
    reason: str


def timeline(claim: Claim, viewer: User) -> list[Event]:
    return events_of(claim, _PUBLIC | _INTERNAL if viewer.is_staff else _PUBLIC, viewer)


def events_of(subject: Model, titles: dict[str, str], viewer: User | None) -> list[Event]:
    """The entries whose actions have `titles`, newest first. Only staff see the names of staff."""
    entries = audit.trail(subject).filter(action__in=titles).select_related("actor").order_by("-id")
    return [
        Event(
            entry.at,
            titles[entry.action],
            _who(entry, viewer),
            entry.details.get("summary", ""),
            entry.details.get("reason", ""),
        )
        for entry in entries
    ]


def _who(entry: AuditEntry, viewer: User | None) -> str:
    if acting_as := entry.details.get("acting_as"):  # Somebody without an account, such as an applicant.
        return str(acting_as)
    own_side = (viewer and viewer.is_staff) or (entry.actor and not entry.actor.is_staff)
    return entry.actor_name if own_side else "Market operator"

"""Who is told what. Operations only audit and issue notices; this turns both into notifications."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.db.models import F, Model
from django.dispatch import receiver
from django.urls import reverse

from accounts.models import User
from billing.models import Allocation, Run
from claims.models import Claim, State
from market.models import RuleChange
from procedures.models import Case
from records import audit, notices
from records.models import AuditEntry, Notice
from records.models.notification import Reader
from records.notifications import Message, deliver, notify
from rulebook.periods import manila_date
from wesm_claims.inbox.audiences import Audience, Directory

CLAIMANT, REVIEWER, ASSIGNEE = Audience.CLAIMANT, Audience.REVIEWER, Audience.ASSIGNEE
APPROVERS, MANAGERS = Audience.APPROVERS, Audience.MANAGERS


@dataclass(frozen=True)
class News:
    """What comes in batches is told `daily`: once a day for each claim, without the entry's details."""

    title: str
    to: tuple[Audience, ...]
    daily: bool = False


# The claimant hears of filing, waiver, withdrawal, reinstatement and decisions by their notices.
OF_CLAIMS = {
    "claim.filed": News("{} was filed", (REVIEWER,)),
    "claim.waived": News("{} came out of time and is waived", (REVIEWER,)),
    "claim.assigned": News("{} is assigned to you", (ASSIGNEE,)),
    "claim.taken_up": News("A reviewer has taken up {}", (CLAIMANT,)),
    "claim.scan_uploaded": News("New scans on {}", (ASSIGNEE,), daily=True),
    "claim.quantities_uploaded": News("The generator's own quantities came for {}", (ASSIGNEE,), daily=True),
    "claim.transmittal_made": News("Paper is on its way for {}", (ASSIGNEE,), daily=True),
    "claim.paper_logged": News("Physical copies arrived for {}", (CLAIMANT, ASSIGNEE), daily=True),
    "claim.document_required": News("Send a further document for {}", (CLAIMANT,)),
    "claim.paper_deficient": News("A document of {} was found deficient", (CLAIMANT,)),
    "claim.returned_for_documents": News("{} waits for documents again", (CLAIMANT, ASSIGNEE)),
    "claim.validation_started": News("Validation of {} has started", (CLAIMANT,)),
    "claim.question_asked": News("Reply to a question on {}", (CLAIMANT,)),
    "claim.question_answered": News("A question on {} has a reply", (REVIEWER,)),
    "claim.note_written": News("An internal note was written on {}", (ASSIGNEE,)),
    "claim.intervals_moved": News("Intervals of {} moved to another claim", (CLAIMANT, REVIEWER)),
    "claim.deadline_moved": News("A deadline of {} has moved", (CLAIMANT, REVIEWER)),
    "claim.reinstatable": News("{} is now in time and can be reinstated", (REVIEWER,)),
    "claim.reinstated": News("{} was reinstated", (REVIEWER,)),
    "claim.recommended": News("{} is ready for your decision", (APPROVERS,)),
    "claim.recommendation_dropped": News("{} needs a new recommendation", (REVIEWER,)),
    "claim.escalated": News("The decision on {} is overdue", (REVIEWER, APPROVERS, MANAGERS)),
    "claim.approved": News("{} was approved", (ASSIGNEE,)),
    "claim.disapproved": News("{} was disapproved", (ASSIGNEE,)),
    "claim.withdrawn": News("{} was withdrawn", (REVIEWER,)),
    "claim.recourse_sought": News("Recourse is sought on {}", (REVIEWER, APPROVERS)),
    "claim.recourse_closed": News("Recourse on {} ended without reopening", (CLAIMANT, ASSIGNEE)),
    "claim.reopened": News("{} was reopened", (CLAIMANT, REVIEWER)),
    "claim.data_revised": News("Market data was revised after the decision on {}", (REVIEWER, APPROVERS)),
    "claim.revision_undone": News("The data of {} is again as it was decided on", (REVIEWER, APPROVERS)),
    "claim.decision_stands": News("The decision on {} stands despite revised data", (ASSIGNEE,)),
}
OF_COLLEAGUES = {
    "user.joined": News("{} accepted an invitation and has joined", (Audience.COMPANY_ADMINS,)),
    "user.removed": News("{} was removed", (Audience.COMPANY_ADMINS,)),
}
# A notice, of whatever kind, is told to those of its company's users who may read it.


def described(claim: Claim) -> str:
    return f"{claim.kind.label}, {claim.billing_period.label} ({claim.claimant})."


def _actor_id(entry: AuditEntry) -> int | None:
    """A worker records that a deadline moved, but the act was that of whoever changed the rules."""
    if change_id := entry.details.get("change"):
        return RuleChange.objects.get(pk=change_id).made_by_id
    return entry.actor_id


@receiver(audit.recorded, sender=Claim)
def _on_claim_entry(entry: AuditEntry, subject: Claim, **_: Any) -> None:
    news, claim = OF_CLAIMS.get(entry.action), subject
    if news is None:
        return
    users = Directory.of_staff_and(claim.claimant_id).find(
        news.to, company_id=claim.claimant_id, reviewer_id=entry.details.get("reviewer", claim.reviewer_id)
    )
    if claim.state == State.DRAFT:  # Only the side that is writing it knows of it.
        users = [user for user in users if user.is_staff == claim.on_paper]
    actor_id = _actor_id(entry)
    if not (users := [user for user in users if user.pk != actor_id]):
        return
    said = () if news.daily else (entry.details.get("summary"), entry.details.get("reason"))
    message = Message(
        key=f"{entry.action}:{claim.pk}:{manila_date(entry.at)}" if news.daily else f"entry:{entry.pk}",
        title=news.title.format(claim.reference or "a draft"),
        body=described(claim),
        detail="\n".join(filter(None, said)),
        link=claim.get_absolute_url(),
        permission="claims.view_claim",
    )
    notify(users, message, at=entry.at)


@receiver(audit.recorded, sender=User)
def _on_user_entry(entry: AuditEntry, subject: User, **_: Any) -> None:
    if news := OF_COLLEAGUES.get(entry.action):
        company_id = subject.participant_id
        users = Directory.of_staff_and(company_id).find(news.to, company_id=company_id)
        message = Message(
            key=f"entry:{entry.pk}",
            title=news.title.format(subject),
            body=f"{subject.role_names} ({subject.participant}).",
            link=reverse("accounts:colleagues"),
            permission="accounts.manage_colleagues",
        )
        notify([user for user in users if user.pk != entry.actor_id], message, at=entry.at)


@receiver(audit.recorded, sender=Run)
def _on_run_entry(entry: AuditEntry, subject: Run, **_: Any) -> None:
    if entry.action == "run.prepared":
        _tell_issuers(subject, entry)
    elif entry.action == "run.issued":
        _tell_parties(subject, entry)


def _tell_issuers(run: Run, entry: AuditEntry) -> None:
    message = Message(
        key=f"entry:{entry.pk}",
        title=f"{run} is prepared for you to check and issue",
        body=f"It was prepared by {entry.actor_name}, so another person must issue it.",
        link=reverse("billing:runs"),  # The run's own page goes if it is discarded.
        permission="billing.issue_run",
    )
    others = User.objects.filter(participant=None).exclude(pk=run.prepared_by_id)
    notify([user for user in others if user.has_perm(message.permission)], message, at=entry.at)


def _tell_parties(run: Run, entry: AuditEntry) -> None:
    """A run has hundreds of notices, so they are told together."""
    issued = Notice.objects.filter(**audit.key_of(run)).order_by("pk")
    colleagues = defaultdict(list)
    users = User.objects.filter(participant__code__in=issued.values("recipient_code"))
    for user in users.annotate(company_code=F("participant__code")):
        colleagues[user.company_code].append(user)
    messages: list[tuple[Reader, Message]] = []
    for notice in issued:
        if readers := [
            user for user in colleagues[notice.recipient_code] if user.has_perm(notice.permission)
        ]:
            message = _of_notice(notice, run)
            messages += [(user, message) for user in readers]
    deliver(messages, at=entry.at)


@receiver(notices.issued)
def _on_notice(notice: Notice, subject: Model, **_: Any) -> None:
    if isinstance(subject, Run):  # `_tell_parties` has these.
        return
    colleagues = User.objects.filter(participant__code=notice.recipient_code)
    if not (readers := [user for user in colleagues if user.has_perm(notice.permission)]):
        return
    # A notice names no actor, but the act that it reports was audited at the same instant.
    act = audit.trail(subject).filter(at=notice.issued_at).exclude(actor=None).last()
    message = _of_notice(notice, subject)
    notify([user for user in readers if not act or user.pk != act.actor_id], message, at=notice.issued_at)


def _of_notice(notice: Notice, subject: Model) -> Message:
    return Message(
        key=f"notice:{notice.pk}",
        title=notice.title,
        body=f"Notice {notice.number} is ready to download.",
        link=_page_of(notice, subject),
        permission=notice.permission,
    )


def _page_of(notice: Notice, subject: Model) -> str:
    if isinstance(subject, Claim | Case):
        return subject.get_absolute_url()
    if isinstance(subject, Allocation) and notice.permission == "billing.view_receipts":
        return reverse("billing:receipts")
    return reverse("accounts:notices")

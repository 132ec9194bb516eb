"""How a claim's deadlines follow from its dated events, and those events for many claims at once."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime

from django.db.models import QuerySet

from claims.models import Claim, PaperCopy, Requirement
from records.models import AuditEntry
from rulebook import deadlines, documents
from rulebook.categories import Category
from rulebook.deadlines import Deadline
from rulebook.periods import manila_date
from rulebook.rules import Rules

# The day that a physical copy arrived, and when it was found deficient, if it was.
_Paper = tuple[date, datetime | None]


@dataclass(frozen=True)
class Clock:
    documents: Deadline
    complete_date: date | None
    period_ended: bool
    decision: Deadline | None

    @property
    def documents_complete(self) -> bool:
        return bool(self.complete_date)


@dataclass
class DatedEvents:
    """All that one filed claim's deadlines are counted from. `papers` has each required document's copies."""

    category: Category
    first_day: date
    received_date: date
    reopened_date: date | None = None
    papers: dict[int | str, list[_Paper]] = field(default_factory=dict)

    def clock(self, at: datetime, rules: Rules) -> Clock:
        """The one place where the time to decide is started (BSM 10.2.4, A3). It reads nothing else."""
        due = deadlines.documents(self.received_date, rules)
        complete_date, period_ended = self._completed(due, forgiving=False), due.is_missed(manila_date(at))
        # A fault found when the claimant could no longer mend it does not give the operator more time.
        start = complete_date or (self._completed(due, forgiving=True) if period_ended else None)
        event = "the last physical copy arrived"
        if not start:
            if not period_ended:
                return Clock(due, complete_date, period_ended, None)
            start, event = due.date, "the documents period ended"
        if self.reopened_date and self.reopened_date > start:
            start, event = self.reopened_date, "the claim was reopened"
        decision = deadlines.decision(self.category, start, rules, trading_day=self.first_day, event=event)
        return Clock(due, complete_date, period_ended, decision)

    def _completed(self, due: Deadline, *, forgiving: bool) -> date | None:
        """`forgiving` overlooks a fault that was found after the period had ended."""
        sound = (
            [day for day, faulted in copies if not faulted or (forgiving and due.is_missed(faulted))]
            for copies in self.papers.values()
        )
        return documents.completion_date([documents.counts_from(days, due.date) for days in sound])


def dated_events(claims: QuerySet[Claim], *, known_at: datetime | None = None) -> dict[int, DatedEvents]:
    """By claim. With `known_at`, only what had been recorded by then."""
    columns = claims.values_list("pk", "category", "first_day", "received_date", "reopened_date")
    events = {
        pk: DatedEvents(Category(category), first_day, received_date, None if known_at else reopened_date)
        for pk, category, first_day, received_date, reopened_date in columns
        if first_day and received_date
    }
    papers = PaperCopy.objects.filter(requirement__claim__in=list(events))
    copies: dict[int, list[_Paper]] = defaultdict(list)
    for line, day, logged_at, faulted in papers.values_list(
        "requirement", "received_date", "logged_at", "deficient_at"
    ):
        if not known_at:
            copies[line].append((day, faulted))
        elif logged_at <= known_at:
            copies[line].append((day, faulted if faulted and faulted <= known_at else None))
    lines = Requirement.objects.filter(claim__in=list(events)).values_list("pk", "claim", "title")
    for line, claim_id, title in lines:
        events[claim_id].papers[title] = copies[line]
    if known_at:
        _wind_back(events, known_at)
    return events


def _wind_back(events: dict[int, DatedEvents], known_at: datetime) -> None:
    """Only the audit trail dates these two."""
    entries = AuditEntry.objects.filter(subject_type="claims.claim", subject_id__in=list(events))
    for entry in entries.filter(action="claim.reopened", at__lte=known_at):
        events[entry.subject_id].reopened_date = manila_date(entry.at)
    for entry in entries.filter(action="claim.document_required", at__gt=known_at):
        events[entry.subject_id].papers.pop(entry.details["summary"], None)

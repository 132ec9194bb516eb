"""Where a filed claim stands: its checklist and its deadlines, derived from dated events."""

from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Prefetch

from claims.models import Claim, DocumentVersion, PaperCopy, Requirement
from market.queries.rules import current_rules, final_issued_date
from rulebook import deadlines, documents
from rulebook.deadlines import Deadline
from rulebook.documents import Cost
from rulebook.periods import manila_date
from rulebook.rules import Rules


@dataclass(frozen=True)
class ChecklistLine:
    requirement: Requirement
    due: Deadline

    @property
    def papers(self) -> list[tuple[PaperCopy, bool]]:
        """Each physical copy, and whether it came late."""
        return [(paper, self.due.is_missed(paper.received_date)) for paper in self.requirement.papers.all()]

    @property
    def scans(self) -> list[tuple[DocumentVersion, bool]]:
        """Each version of each scan, and whether it came late."""
        versions = (
            version for document in self.requirement.documents.all() for version in document.versions.all()
        )
        return [(version, self.due.is_missed(version.uploaded_at)) for version in versions]

    @property
    def counted_date(self) -> date | None:
        sound = (paper.received_date for paper, _ in self.papers if not paper.deficiency)
        return documents.counts_from(sound, self.due.date)

    @property
    def believed_date(self) -> date | None:
        """As `counted_date` stood when the period ended."""
        papers = (paper for paper, _ in self.papers)
        sound = (each for each in papers if not each.deficient_at or self.due.is_missed(each.deficient_at))
        return documents.counts_from((paper.received_date for paper in sound), self.due.date)

    @property
    def status(self) -> str:
        if self.counted_date:
            return "received"
        if any(not paper.deficiency for paper, _ in self.papers):
            return "late"
        if self.papers:
            return "deficient"
        return "scan_only" if self.scans else "missing"


@dataclass(frozen=True)
class Progress:
    filing: Deadline
    documents: Deadline
    decision: Deadline | None
    checklist: list[ChecklistLine]
    complete_date: date | None
    period_ended: bool

    @property
    def outstanding(self) -> list[ChecklistLine]:
        return [line for line in self.checklist if not line.counted_date]

    @property
    def ready_to_validate(self) -> bool:
        """Every physical copy is in, or the period has ended (A3)."""
        return bool(self.complete_date) or self.period_ended

    @property
    def unsupported(self) -> dict[Cost, Requirement]:
        """The costs whose documents did not come in time, once no more can (BSM 10.2.2)."""
        lacking = self.outstanding if self.period_ended else []
        return {cost: line.requirement for line in lacking for cost in line.requirement.supported_costs}


def _start_without_documents(checklist: list[ChecklistLine], due: Deadline) -> tuple[date, str]:
    """A fault found when the claimant could no longer mend it does not give the operator more time."""
    believed_complete = documents.completion_date([line.believed_date for line in checklist])
    if believed_complete:
        return believed_complete, "the last physical copy arrived"
    return due.date, "the documents period ended"


def progress_of(claim: Claim, at: datetime, rules: Rules | None = None) -> Progress:
    assert claim.received_date
    assert claim.first_day
    rules = rules or current_rules()
    due = deadlines.documents(claim.received_date, rules)
    papers = Prefetch("papers", PaperCopy.objects.select_related("custody__holder"))
    requirements = claim.requirements.prefetch_related(papers, "documents__versions__file")
    checklist = [ChecklistLine(requirement, due) for requirement in requirements]
    complete_date = documents.completion_date([line.counted_date for line in checklist])
    period_ended = due.is_missed(manila_date(at))

    start, event = complete_date, "the last physical copy arrived"
    if not start and period_ended:
        start, event = _start_without_documents(checklist, due)
    if start and claim.reopened_date and claim.reopened_date > start:
        start, event = claim.reopened_date, "the claim was reopened"
    decision = None
    if start:
        decision = deadlines.decision(claim.kind, start, rules, trading_day=claim.first_day, event=event)
    filing = deadlines.filing(claim.kind, claim.first_day, final_issued_date(claim.billing_period), rules)
    return Progress(filing, due, decision, checklist, complete_date, period_ended)

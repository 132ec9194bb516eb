"""Where a filed claim stands: its checklist and its deadlines, derived from dated events."""

from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Prefetch

from claims.models import Claim, DocumentVersion, PaperCopy, Requirement
from claims.queries.clocks import DatedEvents
from market.queries.rules import current_rules, final_issued_date
from rulebook import deadlines, documents
from rulebook.deadlines import Deadline
from rulebook.documents import Cost
from rulebook.rules import Rules


def scans_with_files() -> "Prefetch[str]":
    """For requirements."""
    return Prefetch("documents__versions", DocumentVersion.objects.select_related("file__virus_check"))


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
    def status(self) -> str:
        if self.counted_date:
            return "received"
        if any(not paper.deficiency for paper, _ in self.papers):
            return "late"
        if self.papers:
            return "deficient"
        return "scan_only" if any(not version.file.is_held for version, _ in self.scans) else "missing"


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


def progress_of(
    claim: Claim, at: datetime, rules: Rules | None = None, *, with_scans: bool = True
) -> Progress:
    """No deadline depends on a scan, so a caller that shows none can leave them unread."""
    assert claim.received_date
    assert claim.first_day
    rules = rules or current_rules()
    papers = Prefetch("papers", PaperCopy.objects.select_related("custody__holder"))
    requirements = claim.requirements.prefetch_related(papers)
    if with_scans:
        requirements = requirements.prefetch_related(scans_with_files())
    events = DatedEvents(claim.kind, claim.first_day, claim.received_date, claim.reopened_date)
    for each in requirements:
        events.papers[each.pk] = [(paper.received_date, paper.deficient_at) for paper in each.papers.all()]
    clock = events.clock(at, rules)
    checklist = [ChecklistLine(requirement, clock.documents) for requirement in requirements]
    filing = deadlines.filing(claim.kind, claim.first_day, final_issued_date(claim.billing_period), rules)
    return Progress(
        filing, clock.documents, clock.decision, checklist, clock.complete_date, clock.period_ended
    )

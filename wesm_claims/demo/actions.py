"""What can happen to a demo claim. Each action is a person calling a real operation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import TypedDict

from accounts.models import User
from claims.models import Claim, Outcome, Requirement
from claims.operations import assessing, deciding, documents, drafting, filing
from claims.queries.assessing import work_out_draft
from claims.queries.intervals import counted_intervals
from rulebook.documents import Cost
from rulebook.periods import BillingPeriod, manila_date
from wesm_claims.demo import scans
from wesm_claims.demo.events import Event

# Places on a claim's checklist.
FUEL_REPORT, INVOICES, VOM_LIST = EVERYTHING = (0, 1, 2)


class _Call(TypedDict):
    claim_id: int
    by: User
    at: datetime


@dataclass
class Case:
    """A story as it is being played."""

    event: Event
    period: BillingPeriod
    start_date: date
    users: Mapping[str, User]
    claim_id: int = 0

    @property
    def claim(self) -> Claim:
        return Claim.objects.get(pk=self.claim_id)

    def by(self, username: str, at: datetime) -> _Call:
        return {"claim_id": self.claim_id, "by": self.users[username], "at": at}

    def by_claimant(self, at: datetime) -> _Call:
        return self.by(self.event.company.login, at)

    def requirements(self, places: tuple[int, ...]) -> list[Requirement]:
        checklist = list(Requirement.objects.filter(claim=self.claim_id))
        return [checklist[place] for place in places]

    def start_draft(self, username: str, at: datetime) -> None:
        claimant = self.users[self.event.company.login].participant
        assert claimant
        self.claim_id = drafting.start_draft(
            claimant=claimant,
            period=self.period,
            category=self.event.category,
            by=self.users[username],
            at=at,
        ).pk


Action = Callable[[Case, datetime], object]


def draft(case: Case, at: datetime) -> None:
    case.start_draft(case.event.company.login, at)


def state_own_amount(case: Case, at: datetime) -> None:
    """The operator's readings have a gap, so the claimant adds an estimate for it."""
    claim = case.claim
    working = work_out_draft(claim, manila_date(at))
    count = len(working.intervals)
    drafting.save_draft(
        costs={each.unit.name: each.costs for each in claim.units.all()},
        claimed_php=round(working.amount_php * count / (count - working.incomplete_intervals), 2),
        remarks="The meter lost its link during the event. Our amount includes the plant's own readings.",
        **case.by_claimant(at),
    )


def submit(case: Case, at: datetime) -> None:
    filing.submit(**case.by_claimant(at))


def record_from_paper(case: Case, at: datetime) -> None:
    case.start_draft("reviewer", at)
    filing.submit(received_date=case.start_date, **case.by("reviewer", at))


def withdraw(reason: str) -> Action:
    return lambda case, at: filing.withdraw(reason=reason, **case.by_claimant(at))


def take_up(case: Case, at: datetime) -> None:
    documents.take_up(**case.by("reviewer", at))


def upload(*places: int, with_rental: bool = False) -> Action:
    def act(case: Case, at: datetime) -> None:
        claim = case.claim
        call = case.by("reviewer", at) if claim.on_paper else case.by_claimant(at)
        for requirement in case.requirements(places or EVERYTHING):
            for scan in scans.scans_for(claim, requirement.code, with_rental=with_rental):
                documents.upload_scan(
                    requirement_id=requirement.pk, upload=scan, certifier=scans.CERTIFIER, **call
                )

    return act


def log_paper(*places: int) -> Action:
    return lambda case, at: documents.log_paper(
        requirement_ids=[each.pk for each in case.requirements(places or EVERYTHING)],
        received_date=manila_date(at),
        certifier=scans.CERTIFIER,
        note="By courier",
        **case.by("reviewer", at),
    )


def find_deficient(place: int, reason: str) -> Action:
    def act(case: Case, at: datetime) -> None:
        (requirement,) = case.requirements((place,))
        paper = requirement.papers.latest("pk")
        documents.find_deficient(paper_id=paper.pk, reason=reason, **case.by("reviewer", at))

    return act


def require_document(title: str) -> Action:
    return lambda case, at: documents.require_document(title=title, **case.by("reviewer", at))


def validate(case: Case, at: datetime) -> None:
    documents.start_validation(**case.by("reviewer", at))


def strike_out_rental(case: Case, at: datetime) -> None:
    reason = "The fuel rate includes the rent of a storage tank, which is a fixed cost."
    for each in case.claim.units.all():
        costs = {**each.costs, Cost.FUEL: round(each.fuel_rate * (1 - scans.RENTAL_SHARE), 2)}
        assessing.adjust_costs(unit=each.unit.name, costs=costs, reason=reason, **case.by("reviewer", at))


def exclude_last(count: int, reason: str) -> Action:
    def act(case: Case, at: datetime) -> None:
        assessment = case.claim.assessment
        assert assessment
        intervals = counted_intervals(assessment).tail(count).select("resource", "interval").rows()
        assessing.exclude_intervals(intervals=intervals, reason=reason, **case.by("reviewer", at))

    return act


def recommend_approval(reasons: str, *, percent: int = 100) -> Action:
    def act(case: Case, at: datetime) -> None:
        amount = round(deciding.most_approvable(case.claim) * Decimal(percent) / 100, 2)
        deciding.recommend(
            outcome=Outcome.APPROVE, amount_php=amount, reasons=reasons, **case.by("reviewer", at)
        )

    return act


def recommend_disapproval(reasons: str) -> Action:
    return lambda case, at: deciding.recommend(
        outcome=Outcome.DISAPPROVE, reasons=reasons, **case.by("reviewer", at)
    )


def decide(case: Case, at: datetime) -> None:
    """The approver adopts the recommendation."""
    advice = case.claim.recommendation
    assert advice
    deciding.decide(outcome=Outcome(advice.outcome), reasons=advice.reasons, **case.by("approver", at))


def reopen(reason: str) -> Action:
    return lambda case, at: deciding.reopen(reason=reason, **case.by("approver", at))

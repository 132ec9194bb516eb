"""What can happen to a demo claim. Each action is a person calling a real operation."""

from datetime import datetime
from decimal import Decimal

from claims.models import Outcome
from claims.operations import (
    assessing,
    assigning,
    corresponding,
    deciding,
    documents,
    drafting,
    filing,
    own_quantities,
    recourse,
)
from claims.queries.assessing import work_out_draft
from claims.queries.intervals import counted_intervals
from market.operations.importing import request_import
from market.queries.rules import current_rules
from rulebook.documents import Cost
from rulebook.periods import manila_date
from wesm_claims.demo import data_files, scans
from wesm_claims.demo.case import Action, Case
from wesm_claims.demo.imports import import_files
from wesm_claims.demo.timeline import shifted


def _start_draft(case: Case, username: str, at: datetime) -> None:
    claimant, by = case.users[case.event.company.login].participant, case.users[username]
    assert claimant
    case.claim_id = drafting.start_draft(
        claimant=claimant, period=case.period, category=case.event.category, by=by, at=at
    ).pk


def draft(case: Case, at: datetime) -> None:
    _start_draft(case, case.event.company.login, at)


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
    _start_draft(case, "reviewer", at)
    filing.submit(received_date=case.start_date, **case.by("reviewer", at))


def withdraw(reason: str) -> Action:
    return lambda case, at: filing.withdraw(reason=reason, **case.by_claimant(at))


def take_up(case: Case, at: datetime) -> None:
    documents.take_up(**case.by("reviewer", at))


def assign(username: str | None) -> Action:
    return lambda case, at: assigning.assign(
        claim_ids=[case.claim_id],
        reviewer=case.users[username] if username else None,
        by=case.users["approver"],
        at=at,
    )


def ask(text: str, *, working_days: int) -> Action:
    def act(case: Case, at: datetime) -> None:
        due_date = shifted(manila_date(at), working_days, current_rules().calendar)
        corresponding.ask(text=text, due_date=due_date, **case.by("reviewer", at))

    return act


def reply(text: str) -> Action:
    return lambda case, at: corresponding.reply(
        question_id=case.claim.questions.get(replies=None).pk, text=text, **case.by_claimant(at)
    )


def write_note(text: str) -> Action:
    return lambda case, at: corresponding.write_note(text=text, **case.by("reviewer", at))


def revise_quantities(case: Case, at: datetime) -> None:
    import_files(data_files.revised_quantities(case.period, case.event), by=case.users["billing"], at=at)


def upload_own_quantities(case: Case, at: datetime) -> None:
    (upload,) = data_files.revised_quantities(case.period, case.event)
    own_quantities.upload_own_quantities(upload=upload, **case.by_claimant(at))


def preview_revised_quantities(case: Case, at: datetime) -> None:
    uploads = data_files.revised_quantities(case.period, case.event)
    request_import(uploads=uploads, by=case.users["reviewer"], at=at, preview=True)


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


def seek_recourse(grounds: str) -> Action:
    def act(case: Case, at: datetime) -> None:
        decision = case.claim.decision
        assert decision
        recourse.seek_recourse(grounds=grounds, amount_php=decision.disapproved_php, **case.by_claimant(at))

    return act


def close_recourse(reason: str) -> Action:
    return lambda case, at: recourse.close_recourse(reason=reason, **case.by("approver", at))


def reopen(reason: str) -> Action:
    return lambda case, at: deciding.reopen(reason=reason, **case.by("approver", at))

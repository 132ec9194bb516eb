"""Moving a claim on. Each answers with the claim as it then is."""

from collections.abc import Callable
from typing import Annotated, Any

from ninja import Body
from pydantic import Field

from accounts.models import User
from claims.models import Outcome
from claims.operations import (
    assessing,
    assigning,
    corresponding,
    deciding,
    documents,
    drafting,
    filing,
    recourse,
    revised_data,
)
from records.refusal import Refusal
from rulebook.documents import Cost
from wesm_claims.api.v1.access import Caller
from wesm_claims.api.v1.claims import ClaimDetail, SentCosts, detail
from wesm_claims.api.v1.resource import Resource, View
from wesm_claims.api.v1.values import (
    STORABLE,
    Code,
    Id,
    Phrase,
    Prose,
    Reason,
    Sent,
    SentDay,
    SentFigure,
    SentInterval,
    SentPesos,
    at_most,
)
from wesm_claims.api.v1.workflow import TRANSITIONS

resource = Resource("Transitions")


def _transition(name: str, status: int = 200) -> Callable[[View], View]:
    path = f"/claims/{{int:claim_id}}/transitions/{name}"
    return resource.operation("POST", path, TRANSITIONS[name][0], status=status)


def _after(operation: Callable[..., object], caller: Caller, claim_id: int, **arguments: Any) -> ClaimDetail:
    operation(claim_id=claim_id, **arguments, **caller.acting)
    return detail(caller, claim_id)


# The claimant's


class Filing(Sent):
    expected_php: SentPesos | None = Field(None, description="Refuse if the amount claimed would differ.")
    expected_revision: Annotated[int, Field(ge=0, strict=True)] | None = Field(
        None, description="Refuse if the draft was saved since this revision."
    )
    received_date: SentDay | None = Field(
        None, description="For a claim on paper. Any other is received on the day that this request arrives."
    )


@_transition("file")
def file_claim(caller: Caller, claim_id: int, body: Body[Filing | None] = None) -> ClaimDetail:
    """A claim that is wholly out of time is recorded as `waived` (BSM 10.2.1), so read its `state`."""
    return _after(filing.submit, caller, claim_id, **dict(body or {}))


@_transition("discard", status=204)
def discard_draft(caller: Caller, claim_id: int) -> None:
    drafting.discard_draft(claim_id=claim_id, **caller.acting)


@_transition("withdraw")
def withdraw_claim(caller: Caller, claim_id: int, body: Reason) -> ClaimDetail:
    return _after(filing.withdraw, caller, claim_id, **dict(body))


class NewReply(Sent):
    question_id: Id
    text: Prose


@_transition("reply")
def reply_to_question(caller: Caller, claim_id: int, body: NewReply) -> ClaimDetail:
    """A reviewer records a reply that came some other way."""
    return _after(corresponding.reply, caller, claim_id, **dict(body))


class NewRecourse(Sent):
    amount_php: SentPesos
    grounds: Prose


@_transition("seek-recourse")
def seek_recourse(caller: Caller, claim_id: int, body: NewRecourse) -> ClaimDetail:
    """Contests the part that was not approved (BSM 10.2.4)."""
    return _after(recourse.seek_recourse, caller, claim_id, **dict(body))


# The reviewer's


class Assignment(Sent):
    reviewer: Phrase | None = Field(description="A username, or null for nobody.")


@_transition("assign")
def assign_claim(caller: Caller, claim_id: int, body: Assignment) -> ClaimDetail:
    reviewer = User.objects.filter(username__iexact=body.reviewer or "", participant=None).first()
    if body.reviewer is not None and reviewer is None:
        raise Refusal("not_a_reviewer", f"{body.reviewer} is not an active reviewer. Choose someone who is.")
    assigning.assign(claim_ids=[claim_id], reviewer=reviewer, **caller.acting)
    return detail(caller, claim_id)


class NewNote(Sent):
    text: Prose


@_transition("write-note")
def write_note(caller: Caller, claim_id: int, body: NewNote) -> ClaimDetail:
    """The claimant never sees it."""
    return _after(corresponding.write_note, caller, claim_id, **dict(body))


@_transition("take-up")
def take_up_claim(caller: Caller, claim_id: int) -> ClaimDetail:
    return _after(documents.take_up, caller, claim_id)


class NewQuestion(Sent):
    text: Prose
    due_date: SentDay | None = None


@_transition("ask")
def ask_question(caller: Caller, claim_id: int, body: NewQuestion) -> ClaimDetail:
    """It stops no clock."""
    return _after(corresponding.ask, caller, claim_id, **dict(body))


class NewRequirement(Sent):
    title: Annotated[str, at_most(300), STORABLE]
    supports: list[Cost] = Field([], max_length=len(Cost), description="Costs that count as zero without it.")


@_transition("require-document")
def require_document(caller: Caller, claim_id: int, body: NewRequirement) -> ClaimDetail:
    supports = [cost for cost in Cost if cost in body.supports]
    return _after(documents.require_document, caller, claim_id, title=body.title, supports=supports)


class Deficiency(Reason):
    paper_id: Id


@_transition("find-deficient")
def find_paper_deficient(caller: Caller, claim_id: int, body: Deficiency) -> ClaimDetail:
    return _after(documents.find_deficient, caller, claim_id, **dict(body))


@_transition("start-validation")
def start_validation(caller: Caller, claim_id: int) -> ClaimDetail:
    """Once every physical copy is in, or their period has ended (BSM 10.2.2)."""
    return _after(documents.start_validation, caller, claim_id)


class AdmittedCosts(SentCosts, Reason):
    """All four are asked for, so that none is set to zero by being left out."""

    fuel_rate: SentFigure
    vom_rate: SentFigure
    startup_php: SentPesos
    shutdown_php: SentPesos


@_transition("adjust-costs")
def adjust_costs(caller: Caller, claim_id: int, body: AdmittedCosts) -> ClaimDetail:
    return _after(
        assessing.adjust_costs, caller, claim_id, unit=body.unit, costs=body.costs, reason=body.reason
    )


class UnitInterval(Sent):
    unit: Code
    interval: SentInterval


class NewExclusion(Reason):
    intervals: list[UnitInterval]


@_transition("exclude-intervals")
def exclude_intervals(caller: Caller, claim_id: int, body: NewExclusion) -> ClaimDetail:
    intervals = [(each.unit, each.interval) for each in body.intervals]
    return _after(assessing.exclude_intervals, caller, claim_id, intervals=intervals, reason=body.reason)


class Lifting(Reason):
    exclusion_id: Id


@_transition("lift-exclusion")
def lift_exclusion(caller: Caller, claim_id: int, body: Lifting) -> ClaimDetail:
    return _after(assessing.lift_exclusion, caller, claim_id, **dict(body))


class NewRecommendation(Sent):
    outcome: Outcome
    reasons: Prose
    amount_php: SentPesos | None = Field(None, description="Without it, the most that can be approved.")
    assessment_id: Id | None = Field(None, description="Refuse if this is no longer the assessment.")


@_transition("recommend")
def recommend_decision(caller: Caller, claim_id: int, body: NewRecommendation) -> ClaimDetail:
    return _after(deciding.recommend, caller, claim_id, **dict(body))


@_transition("reinstate")
def reinstate_claim(caller: Caller, claim_id: int, body: Reason) -> ClaimDetail:
    """For a claim that a corrected calendar or statement date shows to have been in time."""
    return _after(filing.reinstate, caller, claim_id, **dict(body))


# The approver's


class NewDecision(Sent):
    outcome: Outcome
    reasons: Prose
    amount_php: SentPesos | None = Field(None, description="Without it, the amount recommended.")
    recommendation_id: Id | None = Field(None, description="Refuse if this is no longer the recommendation.")


@_transition("decide")
def decide_claim(caller: Caller, claim_id: int, body: NewDecision) -> ClaimDetail:
    """By another person than the one who recommended. It issues the notice (BSM 10.2.4)."""
    return _after(deciding.decide, caller, claim_id, **dict(body))


@_transition("send-back")
def send_claim_back(caller: Caller, claim_id: int, body: Reason) -> ClaimDetail:
    return _after(deciding.send_back, caller, claim_id, **dict(body))


@_transition("reopen")
def reopen_claim(caller: Caller, claim_id: int, body: Reason) -> ClaimDetail:
    return _after(deciding.reopen, caller, claim_id, **dict(body))


@_transition("close-recourse")
def close_recourse(caller: Caller, claim_id: int, body: Reason) -> ClaimDetail:
    return _after(recourse.close_recourse, caller, claim_id, **dict(body))


class Standing(Reason):
    flag_id: Id = Field(description="The id of `revised_data` in the claim's review.")


@_transition("let-stand")
def let_decision_stand(caller: Caller, claim_id: int, body: Standing) -> ClaimDetail:
    """Although the market data was revised since."""
    return _after(revised_data.let_decision_stand, caller, claim_id, **dict(body))

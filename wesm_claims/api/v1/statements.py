"""Errors in preliminary statements. They are read, and given documents, as cases."""

from typing import Literal

from pydantic import Field

from accounts.models import Participant
from procedures.models.statements import MEMBER, STAFF
from procedures.operations import statements
from rulebook.periods import BillingPeriod
from wesm_claims.api.errors import invalid
from wesm_claims.api.v1.access import Caller
from wesm_claims.api.v1.cases import CaseShown, acting, shown
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Code, Id, Period, Prose, Reason, Sent, SentDay, SentPesos

resource = Resource("Statement errors")
_REVIEWING = acting(STAFF.permission)
_ONE = "/statement-errors/{int:case_id}"


def _party(field: str, code: str) -> Participant:
    if party := Participant.objects.filter(code=code).first():
        return party
    raise invalid((field, "No participant has this code."))


class ReportedError(Sent):
    period: Period
    description: Prose


@resource.post("/statement-errors", acting(MEMBER.permission), status=201)
def report_statement_error(caller: Caller, body: ReportedError) -> CaseShown:
    """`details.statement` says whether a correction would go into the `final` or a `revised` statement."""
    period = BillingPeriod.parse(body.period)
    return shown(
        caller, statements.report_error(period=period, description=body.description, **caller.acting)
    )


class RecordedError(ReportedError):
    member: Code
    received_date: SentDay | None = Field(
        description="Of the member's report. Null if the operator found it."
    )


@resource.post("/statement-errors/record", _REVIEWING, status=201)
def record_statement_error(caller: Caller, body: RecordedError) -> CaseShown:
    case = statements.record_error(
        member=_party("member", body.member),
        period=BillingPeriod.parse(body.period),
        description=body.description,
        received_date=body.received_date,
        **caller.acting,
    )
    return shown(caller, case)


class ProposedCorrection(Reason):
    side: Literal["debit", "credit"] = Field(description="To the member.")
    amount_php: SentPesos
    counterparty: Code


@resource.post(f"{_ONE}/propose", _REVIEWING)
def propose_correction(caller: Caller, case_id: int, body: ProposedCorrection) -> CaseShown:
    case = statements.propose_correction(
        case_id=case_id,
        amount_php=-body.amount_php if body.side == "credit" else body.amount_php,
        counterparty=_party("counterparty", body.counterparty),
        reasons=body.reason,
        **caller.acting,
    )
    return shown(caller, case)


class CheckedProposal(Sent):
    proposal: Id = Field(description="The `details.proposal` that you checked.")


@resource.post(f"{_ONE}/accept", _REVIEWING)
def accept_correction(caller: Caller, case_id: int, body: CheckedProposal) -> CaseShown:
    """By another person than the proposer. It bills the adjustment."""
    return shown(
        caller, statements.accept_correction(case_id=case_id, proposal=body.proposal, **caller.acting)
    )


@resource.post(f"{_ONE}/reject", _REVIEWING)
def reject_statement_error(caller: Caller, case_id: int, body: Reason) -> CaseShown:
    return shown(caller, statements.reject_error(case_id=case_id, reasons=body.reason, **caller.acting))

"""What staff do with applications to register. An applicant has no token, and uses its link."""

from procedures.models.registration import APPROVERS, REVIEWERS, Agency
from procedures.operations import registration
from wesm_claims.api.v1.access import Caller
from wesm_claims.api.v1.cases import CaseShown, acting, shown
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Code, Phrase, Prose, Sent, SentDay

resource = Resource("Registration")
_REVIEWING, _DECIDING = acting(REVIEWERS.permission), acting(APPROVERS.permission)
_ONE = "/applications/{int:case_id}"


class InformationRequest(Sent):
    question: Prose


@resource.post(f"{_ONE}/ask", _REVIEWING)
def ask_applicant(caller: Caller, case_id: int, body: InformationRequest) -> CaseShown:
    return shown(caller, registration.ask(case_id=case_id, **dict(body), **caller.acting))


class ApplicantsReply(Sent):
    answer: Prose
    received_date: SentDay


@resource.post(f"{_ONE}/reply", _REVIEWING)
def record_applicants_reply(caller: Caller, case_id: int, body: ApplicantsReply) -> CaseShown:
    """For information that came by hand, post or e-mail."""
    return shown(caller, registration.record_reply(case_id=case_id, **dict(body), **caller.acting))


@resource.post(f"{_ONE}/treat-as-withdrawn", _DECIDING)
def treat_application_as_withdrawn(caller: Caller, case_id: int) -> CaseShown:
    """Only once the time to reply has passed."""
    return shown(caller, registration.treat_as_withdrawn(case_id=case_id, **caller.acting))


class GivenCode(Sent):
    code: Code
    verification: Prose = ""


class ApplicationApproval(GivenCode):
    effective_date: SentDay


@resource.post(f"{_ONE}/approve", _DECIDING)
def approve_application(caller: Caller, case_id: int, body: ApplicationApproval) -> CaseShown:
    """If `code` is a participant's, `verification` must say how the applicant is known to be that company."""
    return shown(caller, registration.approve(case_id=case_id, **dict(body), **caller.acting))


@resource.post(f"{_ONE}/settle-code", _DECIDING)
def settle_applicants_code(caller: Caller, case_id: int, body: GivenCode) -> CaseShown:
    """While `code_in_doubt`: the code came to name a participant after the approval."""
    return shown(caller, registration.settle_code(case_id=case_id, **dict(body), **caller.acting))


class ApplicationRefusal(Sent):
    reasons: Prose


@resource.post(f"{_ONE}/refuse", _DECIDING)
def refuse_application(caller: Caller, case_id: int, body: ApplicationRefusal) -> CaseShown:
    return shown(caller, registration.refuse(case_id=case_id, **dict(body), **caller.acting))


class RefusalCopy(Sent):
    agency: Agency
    given_date: SentDay
    proof: Phrase


@resource.post(f"{_ONE}/copies", _REVIEWING)
def record_copy_of_refusal(caller: Caller, case_id: int, body: RefusalCopy) -> CaseShown:
    return shown(caller, registration.record_copy(case_id=case_id, **dict(body), **caller.acting))

"""Dispatch discrepancies. They are read, and given documents, as cases of the kind `discrepancy`."""

from datetime import date
from typing import Literal

from pydantic import Field, StrictBool

from market.files.layouts import INSTRUCTION_CATEGORIES
from procedures.models.discrepancies import GENERATOR, STAFF, SYSTEM_OPERATOR
from procedures.operations import discrepancies
from wesm_claims.api.v1.access import Caller
from wesm_claims.api.v1.cases import CaseShown, acting, shown
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Code, Id, Prose, Reason, Sent, SentDay, SentFigure, SentInterval, Shown

resource = Resource("Dispatch discrepancies")
_ONE = "/discrepancies/{int:case_id}"
_REPORTING, _ANSWERING = acting(GENERATOR.permission), acting(SYSTEM_OPERATOR.permission)


class RightInstruction(Sent):
    first_interval: SentInterval
    last_interval: SentInterval = Field(description="On the same trading day as the first.")
    category: Code = Field(description=f"One of {', '.join(INSTRUCTION_CATEGORIES)}.")
    instruction_mw: SentFigure | None = Field(None, description="Left out only with NO INSTRUCTION.")
    reasons: Prose


class NewDiscrepancy(RightInstruction):
    unit: Code
    region: Literal["", "LUZON", "VISAYAS", "MINDANAO"] = Field(
        "", description="If that day's data lacks it."
    )


class DiscrepancyAnswer(Sent):
    version: Id = Field(description="From the `details` of the case as you read it.")


class Agreement(DiscrepancyAnswer):
    remarks: Prose = ""


class Objection(DiscrepancyAnswer):
    reasons: Prose


class DisputeOutcome(Sent):
    upheld: StrictBool
    resolution: Prose = Field(description="The award or settlement: its reference, date and finding.")
    category: Code = Field(
        "", description="With `instruction_mw`, if what was upheld is not what was reported."
    )
    instruction_mw: SentFigure | None = None


class NewPublication(Sent):
    first_day: SentDay
    last_day: SentDay
    published_date: SentDay


class PublicationShown(Shown):
    first_day: date
    last_day: date
    published_date: date


@resource.post("/discrepancies", _REPORTING, status=201)
def report_discrepancy(caller: Caller, body: NewDiscrepancy) -> CaseShown:
    """The System Operator reads the reasons, so leave costs out."""
    return shown(caller, discrepancies.report(**dict(body), **caller.acting))


@resource.post(f"{_ONE}/amend", _REPORTING)
def amend_discrepancy(caller: Caller, case_id: int, body: RightInstruction) -> CaseShown:
    return shown(caller, discrepancies.amend(case_id=case_id, **dict(body), **caller.acting))


@resource.post(f"{_ONE}/withdraw", _REPORTING)
def withdraw_discrepancy(caller: Caller, case_id: int, body: Reason) -> CaseShown:
    return shown(caller, discrepancies.withdraw(case_id=case_id, reason=body.reason, **caller.acting))


@resource.post(f"{_ONE}/agree", _ANSWERING)
def agree_discrepancy(caller: Caller, case_id: int, body: Agreement) -> CaseShown:
    """What was reported replaces the instruction at once."""
    return shown(caller, discrepancies.agree(case_id=case_id, **dict(body), **caller.acting))


@resource.post(f"{_ONE}/contest", _ANSWERING)
def contest_discrepancy(caller: Caller, case_id: int, body: Objection) -> CaseShown:
    return shown(caller, discrepancies.contest(case_id=case_id, **dict(body), **caller.acting))


@resource.post(f"{_ONE}/resolve", acting(STAFF.permission))
def resolve_discrepancy(caller: Caller, case_id: int, body: DisputeOutcome) -> CaseShown:
    """Records what dispute resolution found."""
    return shown(caller, discrepancies.resolve(case_id=case_id, **dict(body), **caller.acting))


@resource.post("/instruction-reports", acting(discrepancies.RECORD_PUBLICATION), status=201)
def record_instruction_report(caller: Caller, body: NewPublication) -> PublicationShown:
    """Its publication starts the time to report a discrepancy on those trading days."""
    return PublicationShown.of(discrepancies.record_publication(**dict(body), **caller.acting))

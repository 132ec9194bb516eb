"""Reporting a forced outage from either side, and settling one on which the two disagree."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from django.core.files import File
from django.db import transaction

from accounts.access import require
from accounts.models import User
from market.models import Unit
from market.queries.rules import current_rules
from procedures.models.outages import (
    AWAITING_FINDING,
    BEFORE_REFERRAL,
    DISPUTABLE,
    REPORT,
    SIDES,
    STAFF,
    SYSTEM_OPERATOR,
    Outage,
    State,
    in_words,
)
from procedures.operations import documents, door
from procedures.queries.outages import overlapping, owner_on
from records.refusal import Refusal, stated
from rulebook import wording
from rulebook.outages import Span, reports_agree
from rulebook.periods import MANILA, manila_date

Uploads = Sequence[File[Any]]
_FIRST_DAY = date(2021, 6, 26)  # Of the five-minute market.


def side_of(user: User) -> str:
    return "operator" if user.has_perm(SYSTEM_OPERATOR.permission) else "generator"


@transaction.atomic
def report(
    *,
    unit: str,
    start_at: datetime,
    end_at: datetime,
    cause: str,
    uploads: Uploads = (),
    by: User,
    at: datetime,
) -> Outage:
    """It joins the other side's report of the unit if their times overlap, and otherwise opens a case."""
    require(by, REPORT)
    side, span, cause = side_of(by), _span(start_at, end_at, at), stated(cause, "the cause")
    # Its lock keeps two reports of one event from opening two cases.
    found = Unit.objects.select_for_update(no_key=True).filter(name=unit).first()
    day = manila_date(span[0])
    owner = owner_on(day, found) if found else None
    if found is None or owner is None or (side == "generator" and owner != by.participant):
        whom = "your company" if side == "generator" else "any company"
        raise Refusal(
            "not_your_unit", f"The capacity list for {wording.day(day)} does not give that unit to {whom}."
        )
    cases = Outage.objects.filter(unit=found, participant=owner).order_by("pk")
    said = {f"{side}_start_at": span[0], f"{side}_end_at": span[1], f"{side}_cause": cause}
    if repeated := cases.filter(**said).first():
        if repeated.is_open:
            documents.attach(repeated, uploads, by=by, at=at)
        return repeated
    (other,) = SIDES.keys() - {side}
    waiting = cases.filter(
        overlapping(other, span), state__in=(State.ONE_SIDED, State.REFERRED), **{f"{side}_start_at": None}
    )
    case = waiting.select_for_update(no_key=True).first() or Outage(unit=found, participant=owner)
    _give(case, span, cause, uploads, by, at)
    return case


@transaction.atomic
def report_on_case(
    *,
    case_id: int,
    start_at: datetime,
    end_at: datetime,
    cause: str,
    uploads: Uploads = (),
    by: User,
    at: datetime,
) -> Outage:
    """Gives one's own report of a case's event, or corrects it. A referral fixes the reports that it has."""
    case, side = _lock_with_unit(case_id, by), side_of(by)
    span, cause = _span(start_at, end_at, at), stated(cause, "the cause")
    if (case.span_of(side), getattr(case, f"{side}_cause")) == (span, cause):
        if case.is_open:
            documents.attach(case, uploads, by=by, at=at)
        return case
    door.require_state(case, states_to_report_in(case, by))
    day = manila_date(span[0])
    if owner_on(day, case.unit) != case.participant:
        message = (
            f"{case.company_name} does not have {case.unit} on the capacity list for {wording.day(day)}."
        )
        raise Refusal("not_your_unit", message)
    _give(case, span, cause, uploads, by, at)
    return case


def states_to_report_in(case: Outage, user: User) -> Sequence[str]:
    return BEFORE_REFERRAL if case.span_of(side_of(user)) else (State.ONE_SIDED, State.REFERRED)


@transaction.atomic
def withdraw_report(*, case_id: int, reason: str, by: User, at: datetime) -> Outage:
    case, side, reason = _lock_with_unit(case_id, by), side_of(by), stated(reason)
    if span := case.span_of(side):
        door.require_state(case, BEFORE_REFERRAL)
        case.set_span(side, None)
        setattr(case, f"{side}_cause", "")
        door.record(case, "retracted", by=by, at=at, summary=_summary(side, span), reason=reason)
        _compare(case, by, at)
    return case


@transaction.atomic
def refer(*, case_id: int, remarks: str = "", by: User, at: datetime) -> Outage:
    case = door.lock(Outage, case_id, by, STAFF.permission)
    if case.state != State.REFERRED:
        door.move(case, "refer", by=by, at=at, reason=remarks.strip())
    return case


@transaction.atomic
def record_finding(
    *, case_id: int, span: Span | None, finding: str, uploads: Uploads = (), by: User, at: datetime
) -> Outage:
    """Of validation, or of a dispute's resolution. With no `span`, it was not a forced outage."""
    case = door.lock(Outage, case_id, by, STAFF.permission)
    span, finding = span and _span(*span, at), stated(finding, "the finding, with its reference and date")
    if (case.state, case.span_of("counted"), case.finding) == (
        State.VALIDATED if span else State.DISMISSED,
        span,
        finding,
    ):
        return case
    door.require_state(case, AWAITING_FINDING)
    case.set_span("counted", span)
    case.finding = finding
    door.move(case, "validate" if span else "dismiss", by=by, at=at, summary=case.counted, reason=finding)
    documents.attach(case, uploads, by=by, at=at)
    door.issue(case, "outage_finding", title=f"{case.LABEL} {case}: finding (draft circular)", at=at)
    return case


@transaction.atomic
def record_dispute(*, case_id: int, grounds: str, uploads: Uploads = (), by: User, at: datetime) -> Outage:
    case = door.lock(Outage, case_id, by, STAFF.permission)
    grounds = stated(grounds, "who disputes it, and why")
    if (case.state, case.dispute_grounds) != (State.DISPUTED, grounds):
        door.require_state(case, DISPUTABLE)
        case.dispute_grounds = grounds
        door.move(case, "dispute", by=by, at=at, reason=grounds)
        documents.attach(case, uploads, by=by, at=at)
    return case


def _lock_with_unit(case_id: int, by: User) -> Outage:
    Unit.objects.select_for_update(no_key=True).get(pk=door.find(Outage, case_id, by).unit_id)
    return door.lock(Outage, case_id, by, REPORT)


def _span(start: datetime, end: datetime, at: datetime) -> Span:
    start, end = (moment if moment.tzinfo else moment.replace(tzinfo=MANILA) for moment in (start, end))
    if end <= start:
        raise Refusal("times_invalid", "The outage must end after it starts.")
    if end > at:
        message = "Its end is in the future. If the unit is still out, report up to now and the rest later."
        raise Refusal("times_invalid", message)
    if start.date() < _FIRST_DAY:
        raise Refusal("times_invalid", f"It starts before {wording.day(_FIRST_DAY)}. Check the year.")
    return start, end


def _summary(side: str, span: Span) -> str:
    return f"{SIDES[side].label}: {in_words(span)}."


def _give(case: Outage, span: Span, cause: str, uploads: Uploads, by: User, at: datetime) -> None:
    side = side_of(by)
    if other := Outage.objects.filter(overlapping(side, span), unit=case.unit).exclude(pk=case.pk).first():
        message = "An earlier owner's report covers some of that time."
        if other.participant_id == case.participant_id:
            message = (
                f"Your report in {other} covers {in_words(other.span_of(side))}. Correct that one instead."
            )
        raise Refusal("already_reported", message)
    event = "corrected" if case.span_of(side) else "reported"
    case.set_span(side, span)
    setattr(case, f"{side}_cause", cause)
    save = door.record if case.pk else door.open_case
    save(case, event, by=by, at=at, summary=_summary(side, span), reason=cause)
    documents.attach(case, uploads, by=by, at=at)
    if case.state in BEFORE_REFERRAL:
        _compare(case, by, at)


def _compare(case: Outage, by: User, at: datetime) -> None:
    """Where the two agree only within the tolerance, the System Operator's times count."""
    generator, operator = case.span_of("generator"), case.span_of("operator")
    if generator and operator:
        agreed = reports_agree(generator, operator, current_rules().on(manila_date(operator[0])))
        state, move = (State.AGREED, "agree") if agreed else (State.DIFFERING, "differ")
    elif generator or operator:
        state, move = State.ONE_SIDED, "leave_one_sided"
    else:
        state, move = State.WITHDRAWN, "withdraw"
    case.set_span("counted", operator if state == State.AGREED else None)
    if state == case.state:
        case.save()
    else:
        door.move(case, move, by=by, at=at)

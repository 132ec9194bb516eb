"""Reporting a wrong or missing instruction, reconciling it, and putting the right one into the data."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from io import StringIO
from typing import Any

from django.core.files import File
from django.db import transaction
from django.dispatch import receiver

from accounts.access import require
from accounts.models import Participant, User
from accounts.roles import Role
from market.files.layouts import DISCREPANCY_REMARK, INSTRUCTION_CATEGORIES, LAYOUTS
from market.models import DataImport, Unit
from market.operations.importing import import_own_file
from market.queries.effects import Affected, Effect
from market.queries.rules import current_rules
from market.signals import data_withdrawn, import_opened, withdrawal_proposed
from procedures.models.discrepancies import (
    GENERATOR,
    RECONCILING,
    STAFF,
    SYSTEM_OPERATOR,
    Discrepancy,
    ReportPublication,
    State,
)
from procedures.operations import documents, door
from procedures.queries import discrepancies as queries
from procedures.signals import time_passed
from records import audit, notices
from records.csv_text import write_csv
from records.refusal import Refusal, stated
from rulebook import wording
from rulebook.categories import NO_INSTRUCTION
from rulebook.discrepancies import reconciliation
from rulebook.periods import MANILA, manila_date, trading_day

RECORD_PUBLICATION = "procedures.record_publication"
REGIONS = ("LUZON", "VISAYAS", "MINDANAO")
_MOST_DAYS_IN_A_REPORT = 31
_CLAIMED = ("first_interval", "last_interval", "category", "instruction_mw", "reasons")
_STAYS = (
    "The import of a validated discrepancy cannot be withdrawn. "
    "To correct it, import a later validated discrepancy for the same intervals."
)


@transaction.atomic
def record_publication(
    *, first_day: date, last_day: date, published_date: date, by: User, at: datetime
) -> ReportPublication:
    """It bears on later reports only: one that was taken in while the date was unknown stands."""
    require(by, RECORD_PUBLICATION)
    if not 0 <= (last_day - first_day).days < _MOST_DAYS_IN_A_REPORT:
        message = (
            f"Give the first trading day, then the last. One report covers 1 to {_MOST_DAYS_IN_A_REPORT}."
        )
        raise Refusal("days_invalid", message)
    if not last_day <= published_date <= manila_date(at):
        raise Refusal("date_invalid", "The day of publication must be from the last trading day up to today.")
    dates = {"first_day": first_day, "last_day": last_day, "published_date": published_date}
    latest = ReportPublication.objects.filter(first_day__lte=last_day, last_day__gte=first_day).first()
    if latest and all(getattr(latest, name) == value for name, value in dates.items()):
        return latest
    publication = ReportPublication.objects.create(**dates, recorded_by=by, recorded_at=at)
    summary = f"Published on {wording.day(published_date)}."
    audit.record("instruction_report.published", publication, by=by, at=at, summary=summary)
    return publication


@transaction.atomic
def report(
    *,
    unit: str,
    first_interval: datetime,
    last_interval: datetime,
    category: str,
    instruction_mw: Decimal | None = None,
    reasons: str,
    region: str = "",
    uploads: Sequence[File[Any]] = (),
    by: User,
    at: datetime,
) -> Discrepancy:
    """`region` is needed only where that day's data does not give the unit's."""
    require(by, GENERATOR.permission)
    assert by.participant
    day = trading_day(first_interval)
    # Its lock keeps two reports off the same intervals.
    owned = queries.owned_on(day, by.participant).select_for_update(no_key=True).filter(name=unit).first()
    if owned is None:
        message = f"The capacity list for {wording.day(day)} does not give that unit to your company."
        raise Refusal("not_your_unit", message)
    case = Discrepancy(participant=by.participant, unit=owned, trading_day=day)
    _set_claim(case, first_interval, last_interval, category, instruction_mw, reasons, at)
    standing = Discrepancy.visible_to(by).filter(unit=owned, state__in=(*RECONCILING, State.AGREED))
    if repeated := standing.filter(**_claimed(case)).first():
        if repeated.is_open:
            documents.attach(repeated, uploads, by=by, at=at)
        return repeated
    _require_in_time_to_report(day, at)
    _compare_with_record(case)
    case.region = queries.region_of(owned.name, day) or region
    if case.region not in REGIONS:
        message = f"The data for {wording.day(day)} does not say where {owned} is. Give its region."
        raise Refusal("region_missing", message)
    door.open_case(case, "reported", by=by, at=at, summary=_summary(case), reason=case.reasons)
    documents.attach(case, uploads, by=by, at=at)
    return case


@transaction.atomic
def amend(
    *,
    case_id: int,
    first_interval: datetime,
    last_interval: datetime,
    category: str,
    instruction_mw: Decimal | None = None,
    reasons: str,
    uploads: Sequence[File[Any]] = (),
    by: User,
    at: datetime,
) -> Discrepancy:
    """After a contest. It goes back to the System Operator, with what is left of the time."""
    unit_id = door.find(Discrepancy, case_id, by).unit_id
    Unit.objects.select_for_update(no_key=True).get(pk=unit_id)
    case = door.lock(Discrepancy, case_id, by, GENERATOR.permission)
    before, earlier_intervals = _claimed(case), set(case.intervals)
    _set_claim(case, first_interval, last_interval, category, instruction_mw, reasons, at)
    if case.state == State.REPORTED and case.version > 1 and _claimed(case) == before:
        return case
    _require_reconciling(case, [State.CONTESTED], at)
    if not earlier_intervals.issuperset(case.intervals):
        _require_in_time_to_report(case.trading_day, at, "An amendment can no longer add intervals.")
    _compare_with_record(case)
    case.version += 1
    door.move(case, "amend", by=by, at=at, summary=_summary(case), reason=case.reasons)
    documents.attach(case, uploads, by=by, at=at)
    return case


@transaction.atomic
def withdraw(*, case_id: int, reason: str, by: User, at: datetime) -> Discrepancy:
    case, reason = door.lock(Discrepancy, case_id, by, GENERATOR.permission), stated(reason)
    if case.state != State.WITHDRAWN:
        _require_reconciling(case, RECONCILING, at)
        case.reconciled_date = manila_date(at)
        door.move(case, "withdraw", by=by, at=at, reason=reason)
        _give_notice(case, at, reason)
    return case


@transaction.atomic
def agree(*, case_id: int, version: int, remarks: str = "", by: User, at: datetime) -> Discrepancy:
    """`version` is that of the report that was read."""
    case = _to_answer(case_id, version, by)
    if case.state != State.AGREED:
        _require_reconciling(case, RECONCILING, at)
        case.reconciled_date = manila_date(at)
        _validate(case, case.category, case.instruction_mw, by, at)
        door.move(case, "agree", by=by, at=at, summary=_validation(case), reason=remarks.strip())
        _give_notice(case, at, remarks.strip())
    return case


@transaction.atomic
def contest(
    *, case_id: int, version: int, reasons: str, uploads: Sequence[File[Any]] = (), by: User, at: datetime
) -> Discrepancy:
    case, reasons = _to_answer(case_id, version, by), stated(reasons, "your reasons")
    if (case.state, case.objection) != (State.CONTESTED, reasons):
        _require_reconciling(case, [State.REPORTED], at)
        case.objection = reasons
        door.move(case, "contest", by=by, at=at, reason=reasons)
        documents.attach(case, uploads, by=by, at=at)
        _give_notice(case, at)
    return case


@transaction.atomic
def resolve(
    *,
    case_id: int,
    upheld: bool,
    resolution: str,
    category: str = "",
    instruction_mw: Decimal | None = None,
    uploads: Sequence[File[Any]] = (),
    by: User,
    at: datetime,
) -> Discrepancy:
    """Records what dispute resolution found. With no `category`, what is upheld is what was reported."""
    case = door.lock(Discrepancy, case_id, by, STAFF.permission)
    resolution = stated(resolution, "the award or settlement, with its reference and date")
    if not category and instruction_mw is None:
        category, instruction_mw = case.category, case.instruction_mw
    found = (State.UPHELD, category, instruction_mw) if upheld else (State.DISMISSED, "", None)
    if (case.state, case.validated_category, case.validated_mw) == found and case.resolution == resolution:
        return case
    door.require_state(case, [State.DISPUTED])
    case.resolution = resolution
    if upheld:
        _require_instruction(category, instruction_mw)
        _validate(case, category, instruction_mw, by, at)
        door.move(case, "uphold", by=by, at=at, summary=_validation(case), reason=resolution)
    else:
        door.move(case, "dismiss", by=by, at=at, reason=resolution)
    documents.attach(case, uploads, by=by, at=at)
    _give_notice(case, at)
    return case


@receiver(time_passed)
def mark_unreconciled(*, at: datetime, **_: Any) -> None:
    """However long ago their time ran out."""
    rules = current_rules()
    for seen in Discrepancy.objects.filter(state__in=RECONCILING).order_by("pk"):
        due = reconciliation(seen.opened_date, rules)
        if not due.is_missed(at):
            continue
        with transaction.atomic():
            case = door.lock_unchecked(Discrepancy, seen.pk)
            if case.state in RECONCILING:
                summary = f"It was not reconciled by {wording.day(due.date)} ({due.clause})."
                door.move(case, "dispute", by=None, at=at, summary=summary)
                _give_notice(case, at)


@receiver(import_opened)
def _on_import_opened(data_import: DataImport, by: User, **_: Any) -> list[Effect]:
    case = Discrepancy.visible_to(by).filter(data_import=data_import).first()
    if case is None:
        return []
    line = Affected(case.reference, case.about, status=case.state_label, link=case.get_absolute_url())
    return [Effect("The discrepancy that it comes from", _STAYS, 1, [line], noun="Case")]


withdrawal_proposed.connect(_on_import_opened)


@receiver(data_withdrawn)
def _on_withdrawn(data_import: DataImport, **_: Any) -> None:
    """Or the case and its notices would say what the data no longer does."""
    if Discrepancy.objects.filter(data_import=data_import).exists():
        raise Refusal("import_of_a_discrepancy", _STAYS)


def _claimed(case: Discrepancy) -> dict[str, object]:
    return {name: getattr(case, name) for name in _CLAIMED}


def _summary(case: Discrepancy) -> str:
    return f"{case.run}: {case.reported}."


def _validation(case: Discrepancy) -> str:
    return f"Validated by import {case.data_import_id}: {case.validated}."


def _set_claim(
    case: Discrepancy,
    first: datetime,
    last: datetime,
    category: str,
    mw: Decimal | None,
    reasons: str,
    at: datetime,
) -> None:
    first, last = (end if end.tzinfo else end.replace(tzinfo=MANILA) for end in (first, last))
    if any(end.minute % 5 or end.second or end.microsecond for end in (first, last)):
        raise Refusal("intervals_invalid", "Name each interval by its end, on a multiple of five minutes.")
    if last < first:
        raise Refusal("intervals_invalid", "The last interval is before the first.")
    if {trading_day(first), trading_day(last)} != {case.trading_day}:
        message = f"Keep to the trading day {wording.day(case.trading_day)}. Report each day on its own."
        raise Refusal("intervals_invalid", message)
    if last > at:
        raise Refusal("intervals_invalid", "The last interval has not ended yet.")
    _require_instruction(category, mw)
    case.first_interval, case.last_interval, case.category, case.instruction_mw = first, last, category, mw
    case.reasons = stated(reasons, "your reasons")


def _require_instruction(category: str, mw: Decimal | None) -> None:
    if category not in INSTRUCTION_CATEGORIES:
        raise Refusal("instruction_invalid", f"Choose a category: {', '.join(INSTRUCTION_CATEGORIES)}.")
    if category == NO_INSTRUCTION and mw is not None:
        raise Refusal("instruction_invalid", "If there was no instruction, leave the MW empty.")
    if category != NO_INSTRUCTION and (mw is None or not 0 <= mw < 10**9 or mw != round(mw, 6)):
        raise Refusal("instruction_invalid", "Give the MW ordered: zero or more, with up to six decimals.")


def _require_in_time_to_report(day: date, at: datetime, then: str = "") -> None:
    due = queries.reporting_deadline(day)
    if due and due.is_missed(at):
        message = f"The last day to report was {wording.day(due.date)}, {due.rule}. {then}"
        raise Refusal("too_late_to_report", message.strip(), due.clause)


def _compare_with_record(case: Discrepancy) -> None:
    others = Discrepancy.objects.filter(unit=case.unit, is_open=True).exclude(pk=case.pk)
    other = others.filter(
        first_interval__lte=case.last_interval, last_interval__gte=case.first_interval
    ).first()
    if other:
        which = other if other.participant_id == case.participant_id else "Another report"
        raise Refusal("already_reported", f"{which} already covers {other.run}. Leave those intervals out.")
    on_record = queries.in_force(case.unit.name, case.trading_day, case.intervals)
    if set(on_record) == {(case.category, case.instruction_mw)}:
        raise Refusal(
            "no_discrepancy", f"That is what the record already says of {case.run}: {case.reported}."
        )
    case.on_record = queries.in_words(case.intervals, on_record)


def _to_answer(case_id: int, version: int, by: User) -> Discrepancy:
    case = door.lock(Discrepancy, case_id, by, SYSTEM_OPERATOR.permission)
    if version != case.version:
        raise Refusal(
            "report_amended", f"{case} was amended while you were answering. Open it and read it again."
        )
    return case


def _require_reconciling(case: Discrepancy, states: Sequence[str], at: datetime) -> None:
    """The time is up at midnight, whether or not the scheduler has marked the case yet."""
    door.require_state(case, states)
    due = reconciliation(case.opened_date, current_rules())
    if due.is_missed(at):
        message = (
            f"The last day to reconcile was {wording.day(due.date)}, so {case} goes to dispute resolution."
        )
        raise Refusal("too_late_to_reconcile", message, due.clause)


def _validate(case: Discrepancy, category: str, mw: Decimal | None, by: User, at: datetime) -> None:
    """The case's own column traces each row, and keeps the file from passing for a repeat of another's."""
    text, headings = StringIO(), [column.heading for column in LAYOUTS["instructions"].columns]
    row = (case.region, case.unit.name, mw, category, DISCREPANCY_REMARK, case.reference)
    write_csv([*headings, "CASE"], ((interval, *row) for interval in case.intervals), text)
    content = f"{text.getvalue()}EOF\r\n".encode()
    case.data_import = import_own_file(name=f"{case}.csv", content=content, by=by, at=at)
    case.validated_category, case.validated_mw = category, mw


def _give_notice(case: Discrepancy, at: datetime, remarks: str = "") -> None:
    """To the generator, with a copy to the System Operator."""
    title = f"{case.LABEL} {case}: {case.state_label.lower()}"
    words: dict[str, Any] = {"remarks": remarks, "due": reconciliation(case.opened_date, current_rules())}
    door.issue(case, "discrepancy_outcome", title=title, at=at, **words)
    operators = Participant.objects.filter(users__roles=[Role.SYSTEM_OPERATOR], users__is_active=True)
    for company in operators.exclude(pk=case.participant_id or 0).distinct():
        addressed: dict[str, Any] = {"to": company, "permission": case.VIEW_PERMISSION, "at": at}
        notices.issue("discrepancy_outcome", case, title=f"{title} (copy)", case=case, **addressed, **words)

"""From the report of an error in a preliminary statement to its adjustment (WESM Rules 3.14.4.4).

Each takes billing's lock before the case's, so that no final run is issued between a check and its use.
"""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.core.files import File
from django.db import transaction
from django.dispatch import receiver

from accounts.access import require
from accounts.models import Participant, User
from billing.models import Allocation, Run
from billing.operations import charges
from billing.operations.posting import lock_billing
from billing.queries.runs import lines_due
from market.models import Unit
from market.queries.rules import current_rules
from market.signals import rules_changed
from procedures.models.statements import MEMBER, STAFF, UNDECIDED, State, StatementError
from procedures.operations import documents, door
from procedures.queries.statements import final_is_issued, preliminary_date, route_now
from records import audit, jobs
from records.models import AuditEntry, Job
from records.refusal import Refusal
from rulebook import deadlines, wording
from rulebook.charges import ChargeKind
from rulebook.periods import BillingPeriod, manila_date
from rulebook.statements import Route

Uploads = Sequence[File[Any]]
_CLAUSE = "WESM Rules 3.14.4.4"
_FOLLOW_JOB = "procedures.route_errors"


@transaction.atomic
def report_error(
    *, period: BillingPeriod, description: str, uploads: Uploads = (), by: User, at: datetime
) -> StatementError:
    """By a member, of its own statement."""
    require(by, MEMBER.permission)
    assert by.participant
    return _open(by.participant, period, description, manila_date(at), uploads, by, at)


@transaction.atomic
def record_error(
    *,
    member: Participant,
    period: BillingPeriod,
    description: str,
    received_date: date | None,
    uploads: Uploads = (),
    by: User,
    at: datetime,
) -> StatementError:
    """By staff: one that the member reported on `received_date` or, without that, one that they found."""
    require(by, STAFF.permission)
    if received_date and received_date > manila_date(at):
        raise Refusal("date_in_future", "The day on which the report arrived cannot be after today.")
    return _open(member, period, description, received_date, uploads, by, at)


def _open(
    member: Participant,
    period: BillingPeriod,
    description: str,
    received_date: date | None,
    uploads: Uploads,
    by: User,
    at: datetime,
) -> StatementError:
    identity = {
        "participant": member,
        "period": str(period),
        "description": _said(description, "what is wrong"),
    }
    rules = current_rules()
    if (received_date or manila_date(at)) < (earliest := preliminary_date(period, rules)):
        raise Refusal(
            "no_statement_yet",
            f"The preliminary statement for {period.label} is dated {wording.day(earliest)}, "
            "so no error in it can be reported before that day.",
            "WESM Rules 3.14.4.1",
        )
    lock_billing()
    case = StatementError.objects.filter(**identity, state__in=UNDECIDED).first()
    if case and received_date != case.received_date and by.is_staff:
        raise Refusal("already_reported", f"That error is already on record as {case}.")
    if case is None:
        case = StatementError(**identity, received_date=received_date)
        case.route = route_now(period, received_date, rules)
        door.open_case(case, "reported", by=by, at=at, summary=_routing(case))
        _notify(case, f"Acknowledgement of statement error {case}", at)
    documents.attach(case, uploads, by=by, at=at)
    return case


def _said(text: str, what: str) -> str:
    if not text.strip():
        raise Refusal("reason_missing", f"Say {what}.")
    return text.strip()


def _routing(case: StatementError) -> str:
    return f"A correction would go into {case.destination}. {case.why}"


def _notify(case: StatementError, title: str, at: datetime) -> None:
    cutoff = deadlines.corrections_cutoff(case.billing_period, current_rules())
    door.issue(case, "statements_error", title=title, at=at, cutoff=cutoff)


def _lock(case_id: int, by: User) -> StatementError:
    door.find(StatementError, case_id, by)
    require(by, STAFF.permission)
    lock_billing()
    return door.lock_unchecked(StatementError, case_id)


@transaction.atomic
def propose_correction(
    *, case_id: int, amount_php: Decimal, counterparty: Participant, reasons: str, by: User, at: datetime
) -> StatementError:
    """Above zero it is a debit to the member, and below zero a credit. It replaces an earlier proposal."""
    case = _lock(case_id, by)
    door.require_state(case, UNDECIDED)
    if not amount_php or amount_php != round(amount_php, 2):
        raise Refusal("amount_out_of_range", "Give an amount other than zero, in whole centavos.")
    if counterparty == case.participant:
        raise Refusal("same_party", f"Name the party on the other side. It cannot be {counterparty} itself.")
    terms = (amount_php, counterparty, _said(reasons, "how the amount was found"))
    if terms != (case.amount_php, case.counterparty, case.reasons):
        case.amount_php, case.counterparty, case.reasons = terms
        case.proposed_by, case.proposed_at = by, at
        door.move(case, "propose", by=by, at=at, summary=f"{case.terms}.", reason=case.reasons)
    return case


@transaction.atomic
def accept_correction(*, case_id: int, proposal: int, by: User, at: datetime) -> StatementError:
    """`proposal` is the number of the one that the second person checked."""
    case = _lock(case_id, by)
    door.require_state(case, [State.PROPOSED])
    if case.proposed_by == by:
        raise Refusal("same_person", "You proposed this correction, so another person must accept it.")
    if proposal != case.proposal:
        raise Refusal("proposal_changed", "The proposal changed while you were checking it. Open it again.")
    case.route = route_now(case.billing_period, case.received_date, current_rules(), case.route)
    _bill(case, by, at)
    case.decided_by, case.decided_at = by, at
    door.move(case, "accept", by=by, at=at, summary=f"{case.terms}, in {case.destination}.")
    _notify(case, f"Acceptance of statement error {case}", at)
    return case


def _bill(case: StatementError, by: User, at: datetime) -> None:
    period, (payee, amounts) = case.billing_period, _sides(case)
    charge: dict[str, Any] = {
        "reference": case.reference,
        "payee": payee,
        "period": period,
        "amounts": amounts,
    }
    if Route(case.route).is_final:
        case.adjustment = charges.raise_charge(
            kind=ChargeKind.ADJUSTMENT, **charge, first_period=period, by=by, at=at
        )
        return
    planned = deadlines.final_statement(period, current_rules())
    if not final_is_issued(period) and (lines_due(period).exists() or not planned.is_missed(at)):
        raise Refusal(
            "final_first",
            f"A revised statement follows the final one. Accept this once the final statement "
            f"for {period.label} has been issued.",
            _CLAUSE,
        )
    assert case.proposed_by
    assert case.proposed_at
    case.revised_run = charges.issue_revised_statement(
        **charge, prepared_by=case.proposed_by, prepared_at=case.proposed_at, by=by, at=at
    )
    case.adjustment = Allocation.objects.get(claim__reference=case.reference)


def _sides(case: StatementError) -> tuple[Participant, dict[Participant, Decimal]]:
    """The payee, and the line of the other party.

    Between a generator and a customer, it follows the accounts that they already have, so that it is set
    off there. Between two of a kind, the debited one is billed and the credited one is paid out.
    """
    member, other, amount = case.participant, case.counterparty, case.amount_php
    assert member
    assert other
    assert amount
    generators = set(Unit.objects.filter(owner__in=(member, other)).values_list("owner", flat=True))
    member_is_payee = member.pk in generators if len(generators) == 1 else amount < 0
    return (member, {other: -amount}) if member_is_payee else (other, {member: amount})


@transaction.atomic
def reject_error(*, case_id: int, reasons: str, by: User, at: datetime) -> StatementError:
    case = _lock(case_id, by)
    case.reasons, case.decided_by, case.decided_at = _said(reasons, "why it is rejected"), by, at
    door.move(case, "reject", by=by, at=at, reason=case.reasons)
    _notify(case, f"Rejection of statement error {case}", at)
    return case


@receiver(rules_changed)
def _on_rules_changed(**_: Any) -> None:
    if StatementError.objects.filter(state__in=UNDECIDED).exists():
        jobs.enqueue(_FOLLOW_JOB)


@jobs.handler(_FOLLOW_JOB)
def _follow(job: Job, at: datetime) -> None:
    _reroute(at)


@receiver(audit.recorded, sender=Run)
def _on_run_entry(entry: AuditEntry, subject: Run, **_: Any) -> None:
    if entry.action in ("run.issued", "run.opened") and subject.kind in (Run.Kind.FINAL, Run.Kind.OPENING):
        _reroute(entry.at)


@transaction.atomic
def _reroute(at: datetime) -> None:
    """Tells each member whose correction would now go into the other statement."""
    lock_billing()
    for case in StatementError.objects.filter(state__in=UNDECIDED).select_for_update(no_key=True):
        told = Route(case.route)
        case.route = route_now(case.billing_period, case.received_date, current_rules(), told)
        if case.route.is_final != told.is_final:
            door.record(case, "rerouted", by=None, at=at, summary=_routing(case))
            _notify(case, f"Change of statement for error {case}", at)
        elif case.route != told:
            door.save_with_deadlines(case)

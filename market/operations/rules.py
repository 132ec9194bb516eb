"""Changing the calendar, statement dates, parameters and ERC issuances."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from enum import Enum

from django.db import connection, transaction
from django.db.models import Model

from accounts.access import require
from accounts.models import User
from market.models import CalendarDay, Issuance, ParameterChange, RuleChange, StatementIssue
from market.queries import proposals
from market.queries.proposals import Proposal
from market.signals import rules_changed
from records import audit
from rulebook.calendar import DayRuling
from rulebook.periods import BillingPeriod

DAY_PERMISSION = "market.change_calendarday"
STATEMENT_PERMISSION = "market.change_statementissue"
PARAMETER_PERMISSION = "market.add_parameterchange"


class Keep(Enum):
    AS_RECORDED = "as recorded"


def rule_on_day(*, day: date, working: bool, reason: str, by: User, at: datetime) -> CalendarDay:
    """Closes or opens a date, whatever the published holidays or an earlier ruling say."""
    return rule_on_days(rulings=[DayRuling(day, working, reason.strip())], by=by, at=at)[0]


@transaction.atomic
def rule_on_days(*, rulings: Sequence[DayRuling], by: User, at: datetime) -> list[CalendarDay]:
    """One change to the rules, with an audit entry for each date."""
    _begin(by, DAY_PERMISSION)
    proposal, days = proposals.for_days(rulings=rulings, at=at), []
    for ruling in rulings:
        day, added = CalendarDay.objects.update_or_create(
            date=ruling.date, defaults={"working": ruling.working, "reason": ruling.reason}
        )
        action = f"calendarday.{'added' if added else 'changed'}"
        audit.record(action, day, by=by, at=at, summary=proposals.ruling_in_words(ruling))
        days.append(day)
    rules_changed.send(CalendarDay, change=_change(RuleChange.Kind.CALENDAR, proposal, by, at))
    return days


@transaction.atomic
def record_statement_dates(
    *,
    period: BillingPeriod,
    preliminary_date: date | Keep | None = Keep.AS_RECORDED,
    final_date: date | Keep | None = Keep.AS_RECORDED,
    by: User,
    at: datetime,
) -> StatementIssue:
    """A date that is not given stays as it is. None takes back one that was recorded by mistake."""
    _begin(by, STATEMENT_PERMISSION)
    issue = StatementIssue.objects.filter(period=str(period)).first() or StatementIssue(period=str(period))
    verb = "changed" if issue.pk else "added"
    if not isinstance(preliminary_date, Keep):
        issue.preliminary_date = preliminary_date
    if not isinstance(final_date, Keep):
        issue.final_date = final_date
    proposal = proposals.for_statements(
        period=period, preliminary_date=issue.preliminary_date, final_date=issue.final_date, at=at
    )
    issue.save()
    change = _record(RuleChange.Kind.STATEMENT, issue, verb, proposal, by, at)
    # Nothing is counted from the preliminary statement.
    if proposal.before.final_dates != proposal.after.final_dates:
        rules_changed.send(StatementIssue, change=change, periods=[str(period)])
    return issue


@transaction.atomic
def change_parameter(
    *,
    name: str,
    value: str,
    effective_date: date,
    until_date: date | None = None,
    source: str,
    by: User,
    at: datetime,
) -> ParameterChange:
    _begin(by, PARAMETER_PERMISSION)
    proposal = proposals.for_parameter(
        name=name, value=value, effective_date=effective_date, until_date=until_date, source=source, at=at
    )
    kept = ParameterChange.objects.create(**vars(proposal.versions[0]))
    change = _record(RuleChange.Kind.PARAMETER, kept, "added", proposal, by, at)
    rules_changed.send(ParameterChange, change=change)
    return kept


@transaction.atomic
def enter_issuance(
    *,
    reference: str,
    subject: str = "",
    effective_date: date,
    until_date: date | None = None,
    replaces: Mapping[str, str],
    corrects_id: int | None = None,
    by: User,
    at: datetime,
) -> Issuance:
    """`replaces` gives a value for each of the price mitigation parameters that it sets (BSM 10.1.1(d))."""
    _begin(by, PARAMETER_PERMISSION)
    proposal = proposals.for_issuance(
        reference=reference,
        subject=subject,
        effective_date=effective_date,
        until_date=until_date,
        replaces=replaces,
        corrects_id=corrects_id,
        at=at,
    )
    issuance = Issuance.objects.create(
        reference=reference.strip(),
        subject=subject.strip(),
        effective_date=effective_date,
        until_date=until_date,
        supersedes_id=corrects_id,
    )
    for version in proposal.versions:
        issuance.changes.create(**vars(version))
    verb = "changed" if corrects_id else "added"
    rules_changed.send(Issuance, change=_record(RuleChange.Kind.ISSUANCE, issuance, verb, proposal, by, at))
    return issuance


@transaction.atomic
def withdraw_issuance(*, issuance_id: int, reason: str, by: User, at: datetime) -> Issuance:
    """For one entered by mistake or set aside. One that has merely ended is corrected with its last day."""
    _begin(by, PARAMETER_PERMISSION)
    proposal = proposals.for_withdrawal(issuance_id=issuance_id, reason=reason)
    terms = Issuance.objects.values("reference", "subject", "effective_date", "until_date").get(
        pk=issuance_id
    )
    withdrawal = Issuance.objects.create(**terms, supersedes_id=issuance_id, withdrawn=True)
    change = _record(RuleChange.Kind.ISSUANCE, withdrawal, "withdrawn", proposal, by, at)
    rules_changed.send(Issuance, change=change)
    return withdrawal


def _begin(by: User, permission: str) -> None:
    require(by, permission)
    lock_rules()


def lock_rules() -> None:
    """Changes take turns, so that each starts from the rules that the last one left. Readers go on."""
    with connection.cursor() as cursor:
        cursor.execute("LOCK TABLE market_rulechange IN SHARE ROW EXCLUSIVE MODE")


def _record(kind: str, subject: Model, verb: str, proposal: Proposal, by: User, at: datetime) -> RuleChange:
    audit.record(f"{subject._meta.model_name}.{verb}", subject, by=by, at=at, summary=proposal.summary)
    return _change(kind, proposal, by, at)


def _change(kind: str, proposal: Proposal, by: User, at: datetime) -> RuleChange:
    return RuleChange.objects.create(
        kind=kind,
        summary=proposal.summary,
        before=proposal.before.as_data(),
        after=proposal.after.as_data(),
        made_by=by,
        made_at=at,
    )

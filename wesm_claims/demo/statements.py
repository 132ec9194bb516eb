"""Statement errors: one in a final statement, one in a revised one, one rejected and one for a visitor."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial

from accounts.models import Participant, User
from procedures.models import StatementError
from procedures.operations import statements
from rulebook import deadlines
from rulebook.periods import BillingPeriod, manila_date
from rulebook.rules import Rules
from wesm_claims.demo import cast
from wesm_claims.demo.timeline import Step, last_closed_period, moment, shifted


def steps(users: Mapping[str, User], today: date, rules: Rules) -> Iterable[Step]:
    billed = last_closed_period(today - timedelta(1)).plus(-1)
    earlier, officer = billed.plus(-1), users["billing"]

    def report(who: str, period: BillingPeriod, text: str, at: datetime) -> None:
        statements.report_error(period=period, description=text, by=users[who], at=at)

    def record_letter(at: datetime) -> None:
        statements.record_error(
            member=Participant.objects.get(code=cast.COOPERATIVE.code),
            period=earlier,
            description="By letter: the reading of one feeder is missing for two days.",
            received_date=manila_date(at),
            by=officer,
            at=at,
        )

    def propose(amount: str, reasons: str, at: datetime) -> None:
        other = Participant.objects.get(code=cast.BAY.code)
        statements.propose_correction(
            case_id=_newest(),
            amount_php=Decimal(amount),
            counterparty=other,
            reasons=reasons,
            by=officer,
            at=at,
        )

    def accept(at: datetime) -> None:
        statements.accept_correction(case_id=_newest(), proposal=1, by=users["approver"], at=at)

    def reject(at: datetime) -> None:
        reasons = "The amount was billed in the period before, and is in the balance brought forward."
        statements.reject_error(case_id=_newest(), reasons=reasons, by=officer, at=at)

    final_date = deadlines.final_statement(earlier, rules).date
    day = shifted(final_date, 1, rules.calendar)
    yield Step(moment(final_date, 9), record_letter)
    yield Step(
        moment(day, 9), partial(propose, "6420.00", "The two days' readings, at the share's own rate.")
    )
    yield Step(moment(day, 11), accept)

    day = shifted(deadlines.preliminary_statement(billed, rules).date, 1, rules.calendar)
    yield Step(
        moment(day, 9), partial(report, "customer", billed, "One substation's meter is counted twice.")
    )
    yield Step(
        moment(day, 10), partial(propose, "-1875.50", "The metering provider confirms the double count.")
    )
    yield Step(moment(day, 11), accept)
    yield Step(moment(day, 14), partial(report, "generator", billed, "An instalment of ours is missing."))
    yield Step(moment(day, 16), reject)

    day = shifted(today, -1, rules.calendar)
    yield Step(moment(day, 13), partial(report, "customer", billed, "A line loss factor is out of date."))
    yield Step(moment(day, 15), partial(propose, "-912.25", "Worked again on the factor now in force."))


def _newest() -> int:
    return StatementError.objects.latest("pk").pk

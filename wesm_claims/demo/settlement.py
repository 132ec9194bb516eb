"""Each period's billing runs, the members' payments and the payouts to claimants."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from decimal import ROUND_UP, Decimal
from functools import partial

from accounts.models import Participant, User
from billing.models import Payment, Run
from billing.operations import payments, payouts, runs
from billing.queries import balances
from billing.queries.runs import lines_due
from rulebook import deadlines
from rulebook.periods import BillingPeriod, manila_date
from rulebook.rules import Rules
from wesm_claims.demo import cast
from wesm_claims.demo.events import seeded
from wesm_claims.demo.timeline import Step, moment, periods_from, shifted

# The members who do not simply pay their balance on the due date.
IN_ARREARS, PAYS_PART, PAYS_TOO_MUCH = cast.OLD_SUPPLIER.code, cast.COOPERATIVE.code, cast.NEW_SUPPLIER.code
UNRELIABLE = cast.CITY.code  # One of its cheques bounces, and its next payment is late.


class Settlement:
    """The newest period's run is left prepared, for a visitor to issue."""

    def __init__(self, users: Mapping[str, User], rules: Rules, newest: BillingPeriod) -> None:
        self.officer, self.approver = users["billing"], users["approver"]
        self.rules, self.newest, self.last_billed = rules, newest, newest.plus(-1)

    def routine(self, first: BillingPeriod, today: date) -> Iterator[Step]:
        calendar = self.rules.calendar
        for period in periods_from(first, self.last_billed):
            final_date = deadlines.final_statement(period, self.rules).date
            yield Step(moment(final_date, 16), partial(self._bill, period, Run.Kind.FINAL))
            yield Step(moment(self._due_date(period), 14), partial(self._collect, period))
            yield Step(moment(deadlines.payout(period, self.rules).date, 10), self._pay_out)
        for period in (self.last_billed, self.newest):
            preliminary_date = deadlines.preliminary_statement(period, self.rules).date
            yield Step(moment(preliminary_date, 16), partial(self._bill, period, Run.Kind.PRELIMINARY))

        bounced_date = shifted(self._due_date(self.last_billed.plus(-1)), 1, calendar)
        yield Step(moment(bounced_date, 9), self._bounce)
        yield Step(moment(shifted(bounced_date, 2, calendar), 11), self._pay_late)
        yield Step(moment(shifted(bounced_date, 3, calendar), 10), self._pay_out)
        # After the last payout, so that this money is still held.
        last_working_date = shifted(today, -1, calendar)
        if last_working_date > self._due_date(self.last_billed):
            yield Step(moment(last_working_date, 15), self._pay_late)

        # Last of all, since a run cannot be issued once its schedules have changed.
        kind = Run.Kind.FINAL if preliminary_date < today else Run.Kind.PRELIMINARY
        prepared_date = max(last_working_date, self.newest.end_date + timedelta(1))
        yield Step(moment(prepared_date, 17, 30), partial(self._prepare, self.newest, kind))

    def _due_date(self, period: BillingPeriod) -> date:
        return deadlines.payment_due(period, self.rules).date

    def _prepare(self, period: BillingPeriod, kind: Run.Kind, at: datetime) -> Run:
        return runs.prepare_run(period=period, kind=kind, by=self.officer, at=at)

    def _bill(self, period: BillingPeriod, kind: Run.Kind, at: datetime) -> None:
        if lines_due(period).exists():
            runs.issue_run(run_id=self._prepare(period, kind, at).pk, by=self.approver, at=at)

    def _collect(self, period: BillingPeriod, at: datetime) -> None:
        for member, owed in _debts().items():
            if amount := self._paid_on_time(member.code, period, owed):
                self._pay(member, amount, at)

    def _paid_on_time(self, code: str, period: BillingPeriod, owed: Decimal) -> Decimal:
        if code == IN_ARREARS and period >= self.last_billed.plus(-2):
            return Decimal()
        if period < self.last_billed:
            return owed
        unusual = {
            PAYS_PART: round(owed * Decimal("0.6"), 2),
            PAYS_TOO_MUCH: (owed / 10_000).quantize(Decimal(1), ROUND_UP) * 10_000,
            UNRELIABLE: Decimal(),
        }
        return unusual.get(code, owed)

    def _pay_late(self, at: datetime) -> None:
        for member, owed in _debts().items():
            if member.code == UNRELIABLE:
                self._pay(member, owed, at)

    def _pay(self, member: Participant, amount: Decimal, at: datetime) -> None:
        day = manila_date(at)
        payments.record_payment(
            member=member,
            amount_php=amount,
            received_date=day,
            bank_reference=f"FT{day:%y%m%d}{seeded(member.code, day).randint(10_000, 99_999)}",
            by=self.officer,
            at=at,
        )

    def _bounce(self, at: datetime) -> None:
        payment = Payment.objects.filter(member__code=UNRELIABLE).latest("pk")
        reason = "The bank returned the cheque: it lacked a second signature."
        payments.reverse_payment(payment_id=payment.pk, reason=reason, by=self.officer, at=at)

    def _pay_out(self, at: datetime) -> None:
        payouts.pay_out(by=self.officer, at=at)


def _debts() -> dict[Participant, Decimal]:
    owed = {member_id: amount for member_id, amount in balances.member_balances().items() if amount > 0}
    return {member: owed[member.pk] for member in Participant.objects.filter(pk__in=owed).order_by("code")}

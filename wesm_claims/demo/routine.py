"""The market operator's routine: registers, rules, each period's data and its statements."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import partial

from django.core.files.base import ContentFile

from accounts.models import Participant, User
from market.models import StatementIssue
from market.operations.rules import enter_issuance, record_statement_dates, rule_on_day
from market.operations.switching import record_switch
from records import audit
from rulebook import deadlines
from rulebook.periods import BillingPeriod, manila_date
from rulebook.rules import Rules
from wesm_claims.demo import cast, data_files
from wesm_claims.demo.events import Event
from wesm_claims.demo.imports import import_files
from wesm_claims.demo.timeline import Step, moment, periods_from, shifted


class Operator:
    def __init__(self, users: Mapping[str, User], rules: Rules) -> None:
        self.users, self.rules = users, rules

    def routine(self, events: Mapping[BillingPeriod, Sequence[Event]], today: date) -> Iterator[Step]:
        """Some of the newest period's steps may be yet to come."""
        since, newest, calendar = min(events).start_date, max(events), self.rules.calendar
        yield Step(moment(since, 8), lambda at: self._import(data_files.registers(since), at))
        yield Step(moment(shifted(since, 3, calendar), 10), self._enter_issuance)
        for period in periods_from(min(events), newest):
            closing = partial(self._import_period, period, events.get(period, ()))
            yield Step(moment(period.end_date + timedelta(1), 8), closing)
            yield from self._statements(period, recent=period >= newest.plus(-2))
        # The last period that has been billed, so that a claim has billed instalments on either side.
        switch_date = newest.plus(-1).start_date
        yield Step(moment(shifted(switch_date, -5, calendar), 8), partial(self._switch, switch_date))
        # A day still to come: it moves open deadlines, and none of the steps that are already planned.
        closed_date = shifted(today, 6, calendar)
        yield Step(moment(shifted(today, -3, calendar), 8, 30), partial(self._close, closed_date))

    def _import_period(self, period: BillingPeriod, events: Sequence[Event], at: datetime) -> None:
        self._import(data_files.period_files(period, events), at)

    def _import(self, uploads: list[ContentFile[bytes]], at: datetime) -> None:
        """When the office is closed, the files come in by the command line."""
        by = self.users["billing"] if self.rules.calendar.is_working_day(manila_date(at)) else None
        import_files(uploads, by=by, at=at)

    def _statements(self, period: BillingPeriod, *, recent: bool) -> Iterator[Step]:
        preliminary_date = deadlines.preliminary_statement(period, self.rules).date
        final_date = deadlines.final_statement(period, self.rules).date
        if recent:
            for field, day in (("preliminary_date", preliminary_date), ("final_date", final_date)):
                yield Step(moment(day, 17), partial(self._record_statement, period, field))
        else:
            yield Step(moment(final_date, 17), partial(self._note_statements, period, preliminary_date))

    def _record_statement(self, period: BillingPeriod, field: str, at: datetime) -> None:
        record_statement_dates(period=period, **{field: manila_date(at)}, by=self.users["billing"], at=at)

    def _note_statements(self, period: BillingPeriod, preliminary_date: date, at: datetime) -> None:
        """Spares the operation's slow follow-up: on their timetable dates, statements move no deadline."""
        issue = StatementIssue.objects.create(
            period=str(period), preliminary_date=preliminary_date, final_date=manila_date(at)
        )
        summary = f"The statements for {period.label} were issued as timetabled."
        audit.record("statementissue.added", issue, by=self.users["billing"], at=at, summary=summary)

    def _enter_issuance(self, at: datetime) -> None:
        enter_issuance(
            reference="Fictional ERC Resolution 1",
            subject="Coal plants may also claim under the secondary price cap",
            effective_date=manila_date(at),
            replaces={"mitigation_fuels": "OIL, LNG, COAL"},
            by=self.users["admin"],
            at=at,
        )

    def _switch(self, from_date: date, at: datetime) -> None:
        record_switch(
            customer=Participant.objects.get(code=cast.SWITCHER.code),
            member=Participant.objects.get(code=cast.NEW_SUPPLIER.code),
            from_date=from_date,
            by=self.users["billing"],
            at=at,
        )

    def _close(self, day: date, at: datetime) -> None:
        reason = "A fictional special non-working day"
        rule_on_day(day=day, working=False, reason=reason, by=self.users["admin"], at=at)

"""The market operator's routine: registers, each period's data, statements and the nightly watch."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import partial

from django.core.files.base import ContentFile

from accounts.models import User
from claims.operations.following import watch_deadlines
from market.models import DataImport, StatementIssue
from market.operations.importing import request_import
from records import audit, jobs, notices
from rulebook import deadlines
from rulebook.periods import BillingPeriod, manila_date
from rulebook.rules import Rules
from wesm_claims.demo import data_files
from wesm_claims.demo.events import Event
from wesm_claims.demo.timeline import Step, moment, shifted


def run_jobs(at: datetime) -> None:
    jobs.run_waiting(at=at, except_kinds=(notices.RENDER_JOB,))


class Operator:
    def __init__(self, users: Mapping[str, User], rules: Rules) -> None:
        self.users, self.rules = users, rules

    def routine(self, events: Mapping[BillingPeriod, Sequence[Event]], today: date) -> Iterator[Step]:
        """Some of the newest period's steps may be yet to come."""
        since, newest = min(events).start_date, max(events)
        yield Step(moment(since, 8), lambda at: self._import(data_files.registers(since), at))
        period = min(events)
        while period <= newest:
            closing = partial(self._import_period, period, events.get(period, ()))
            yield Step(moment(period.end_date + timedelta(1), 8), closing)
            for field, due in (
                ("preliminary_date", deadlines.preliminary_statement(period, self.rules)),
                ("final_date", deadlines.final_statement(period, self.rules)),
            ):
                yield Step(moment(due.date, 17), partial(self._record_statement, period, field))
            period = period.plus(1)
        # Recent, so that it falls between the instalments of a claim that is still being paid.
        switch = data_files.switch(since, newest.plus(1).start_date)
        yield Step(
            moment(shifted(newest.end_date, -5, self.rules.calendar), 8), partial(self._import, switch)
        )
        for offset in range((today - since).days):
            yield Step(moment(since + timedelta(offset), 0, 1), lambda at: watch_deadlines(at=at))

    def _import_period(self, period: BillingPeriod, events: Sequence[Event], at: datetime) -> None:
        self._import(data_files.period_files(period, events), at)

    def _import(self, uploads: list[ContentFile[bytes]], at: datetime) -> None:
        """When the office is closed, the files come in by the command line."""
        by = self.users["billing"] if self.rules.calendar.is_working_day(manila_date(at)) else None
        data_import = request_import(uploads=uploads, by=by, at=at)
        run_jobs(at)
        data_import.refresh_from_db()
        if data_import.state != DataImport.State.IMPORTED:
            raise RuntimeError(f"The demo's own files were refused: {data_import.refusal}")

    def _record_statement(self, period: BillingPeriod, field: str, at: datetime) -> None:
        """Each goes out on its timetable date, so no deadline moves and no claim need be worked out again."""
        issued = manila_date(at)
        issue, added = StatementIssue.objects.update_or_create(period=str(period), defaults={field: issued})
        action = f"statementissue.{'added' if added else 'changed'}"
        changes = {field: {"from": "", "to": str(issued)}}
        audit.record(action, issue, by=self.users["billing"], at=at, changes=changes)

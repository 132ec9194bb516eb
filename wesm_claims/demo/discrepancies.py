"""A dispatch discrepancy that was agreed, one that ran out of time, and two that await an answer."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

from accounts.models import User
from procedures.models.discrepancies import Discrepancy
from procedures.operations import discrepancies
from rulebook.categories import CONSTRAIN_ON_INSTRUCTION, Category
from rulebook.discrepancies import reconciliation
from rulebook.periods import INTERVAL, first_interval
from rulebook.rules import Rules
from wesm_claims.demo import cast
from wesm_claims.demo.imports import run_jobs
from wesm_claims.demo.stories import UNCLAIMED
from wesm_claims.demo.timeline import Step, last_closed_period, moment


def steps(users: Mapping[str, User], today: date, rules: Rules) -> Iterator[Step]:
    """The System Operator and the plants work every day, so these keep to no office calendar."""
    cases: dict[str, Discrepancy] = {}

    def ago(days: int) -> date:
        return today - timedelta(days)

    def report(name: str, company: cast.Generator, unit: cast.Unit, first: datetime, at: datetime) -> Step:
        mw, category, reasons = _REPORTS[name]

        def run(at: datetime) -> None:
            cases[name] = discrepancies.report(
                unit=unit.name,
                region=company.region,
                first_interval=first,
                last_interval=first + 5 * INTERVAL,
                category=category,
                instruction_mw=Decimal(mw),
                reasons=reasons,
                by=users[company.login],
                at=at,
            )

        return Step(at, run)

    def agree(at: datetime) -> None:
        remarks = "Our voice log bears this out."
        discrepancies.agree(case_id=cases["agreed"].pk, version=1, remarks=remarks, by=users[_SO], at=at)
        run_jobs(at)

    def contest(at: datetime) -> None:
        reasons = "Our log has the order, but for 25 MW and not 30."
        discrepancies.contest(case_id=cases["contested"].pk, version=1, reasons=reasons, by=users[_SO], at=at)

    def publish(at: datetime) -> None:
        days = {"first_day": ago(9), "last_day": ago(3), "published_date": ago(2)}
        discrepancies.record_publication(**days, by=users["reviewer"], at=at)

    period = last_closed_period(ago(1))
    event = next(
        each for each in UNCLAIMED if (each.company, each.category) == (cast.BAY, Category.OUT_OF_MERIT)
    )
    day, imported_date = event.days_in(period)[0], period.end_date + timedelta(1)
    instructed = first_interval(day) + INTERVAL * event.window_on(day).start
    yield report("agreed", cast.BAY, event.units[0], instructed, moment(imported_date, 10))
    yield Step(moment(imported_date, 15), agree)

    yield report("disputed", cast.BAY, cast.BAY.units[1], moment(ago(22), 2, 5), moment(ago(19), 11))
    lapsed_at = moment(reconciliation(ago(19), rules).date + timedelta(1), 0, 5)
    yield Step(lapsed_at, lambda at: discrepancies.mark_unreconciled(at=at))

    yield Step(moment(ago(2), 9), publish)
    yield report("contested", cast.BAY, cast.BAY.units[0], moment(ago(6), 4, 5), moment(ago(2), 13))
    yield Step(moment(ago(1), 10), contest)
    yield report("reported", cast.CANON, cast.CANON.units[0], moment(ago(4), 5, 5), moment(ago(1), 14))


_SO = "system_operator"
_REPORTS = {
    "agreed": ("41.5", CONSTRAIN_ON_INSTRUCTION, "The control room logged an order for 41.5 MW."),
    "disputed": ("35", "SYSTEM VOLTAGE", "We were ordered on by telephone to hold up the voltage."),
    "contested": ("30", CONSTRAIN_ON_INSTRUCTION, "The order to raise output is missing from the report."),
    "reported": ("20", "THERMAL LIMITS", "We were ordered on while a line was overloaded."),
}

"""Last quarter's forced outages and published rates, and this month's outages that are still to settle."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

from accounts.models import User
from procedures.models.outages import Outage
from procedures.operations import outage_rates, outages
from rulebook.outages import rated_quarter
from rulebook.rules import Rules
from wesm_claims.demo import cast
from wesm_claims.demo.imports import run_jobs
from wesm_claims.demo.timeline import Step, moment

_SO = "system_operator"


def steps(users: Mapping[str, User], today: date, rules: Rules) -> Iterator[Step]:
    cases: dict[str, Outage] = {}

    def report(login: str, unit: cast.Unit, start: datetime, hours: int, cause: str, at: datetime) -> Step:
        def run(at: datetime) -> None:
            end = start + timedelta(hours=hours)
            cases[unit.name] = outages.report(
                unit=unit.name, start_at=start, end_at=end, cause=cause, by=users[login], at=at
            )

        return Step(at, run)

    quarter = rated_quarter(today - timedelta(10))
    day = max(quarter.end.date(), today - timedelta(60))
    leaking, tripped = cast.BAY.units[3], cast.CANON.units[2]

    def refer(at: datetime) -> None:
        remarks = "The reports are twelve hours apart on when the unit was ready again."
        outages.refer(case_id=cases[tripped.name].pk, remarks=remarks, by=users["reviewer"], at=at)

    def find(at: datetime) -> None:
        case, finding = cases[tripped.name], "The breaker's log bears out the System Operator's times."
        span = case.span_of("operator")
        outages.record_finding(case_id=case.pk, span=span, finding=finding, by=users["reviewer"], at=at)

    def publish(at: datetime) -> None:
        served = {name: Decimal(420 if unit.fuel == cast.OIL else 1900) for name, unit in cast.UNITS.items()}
        source = "The System Operator's log of hours on line."
        outage_rates.publish(
            quarter=quarter, service_hours=served, source=source, by=users["approver"], at=at
        )
        run_jobs(at)

    start = quarter.end - timedelta(days=9, hours=17)
    yield report(
        cast.BAY.login, leaking, start, 96, "A tube leak in the heat recovery boiler.", moment(day, 9)
    )
    yield report(_SO, leaking, start, 96, "Emergency shutdown for a boiler leak.", moment(day, 10))
    start += timedelta(days=4, hours=6)
    yield report(cast.CANON.login, tripped, start, 48, "The coal feeder jammed.", moment(day, 11))
    yield report(_SO, tripped, start, 60, "The unit tripped on loss of fuel.", moment(day, 12))
    yield Step(moment(day + timedelta(1), 9), refer)
    yield Step(moment(day + timedelta(6), 14), find)
    yield Step(moment(day + timedelta(7), 10), publish)

    start, day = moment(today - timedelta(3), 1, 20), today - timedelta(2)
    yield report(cast.BAY.login, cast.BAY.units[2], start, 7, "Low lubricating oil pressure.", moment(day, 9))
    yield report(_SO, cast.BAY.units[2], start, 11, "The unit tripped.", moment(day, 15))
    yield report(
        _SO, cast.CANON.units[1], start + timedelta(hours=9), 3, "It failed to start.", moment(day, 16)
    )

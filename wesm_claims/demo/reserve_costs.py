"""Reserve costs for the newest period. Causer pays has no effective date, so they are only previewed."""

import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

from accounts.models import User
from accounts.operations import participants_for
from billing.operations.reserves import enter_cost
from market.operations.rules import change_parameter
from market.queries.stored_data import StoredData, days_of
from rulebook.periods import INTERVALS_PER_DAY
from rulebook.reserves import TRANSMISSION, Service, hours_of_day
from rulebook.rules import Rules
from wesm_claims.demo import cast, data_files
from wesm_claims.demo.events import seeded
from wesm_claims.demo.imports import import_files
from wesm_claims.demo.timeline import Step, last_closed_period, moment

_GRID = "EXAMPLEGRID"
_PESOS_AN_HOUR = (
    (Service.PRIMARY, cast.GAS, 64_000),
    (Service.SECONDARY, cast.GAS, 41_000),
    (Service.TERTIARY, cast.BAY, 18_000),
    (Service.BLACK_START, cast.BAY, 5_500),
    (Service.REACTIVE, cast.BAY, 3_200),
)


def steps(users: Mapping[str, User], today: date, rules: Rules) -> Iterable[Step]:
    period, officer = last_closed_period(today - timedelta(1)), users["billing"]

    def name_the_grid(at: datetime) -> None:
        change = {"name": "transmission_company", "value": _GRID, "source": "The demo's register"}
        change_parameter(
            **change, effective_date=period.start_date, until_date=None, by=users["admin"], at=at
        )

    def enter(at: datetime) -> None:
        # A month of readings would slow the demo, so the costs fall on one day that no claim touches.
        day = max(set(days_of(period)) - set(StoredData().days_with("prices")))
        import_files(data_files.ordinary_day(cast.LUZON, day, _dispatch(cast.LUZON)), by=officer, at=at)
        providers = participants_for(each.code for each in cast.GENERATORS)
        for service, provider, pesos in _PESOS_AN_HOUR:
            chance, reactive = seeded(service, period), service == Service.REACTIVE
            hours = {
                hour: Decimal(chance.randint(pesos * 70, pesos * 130)) / 100 for hour in hours_of_day(day)
            }
            enter_cost(
                period=period,
                service=service,
                region=cast.LUZON,
                provider=providers[provider.code],
                amount_php=sum(hours.values(), Decimal()),
                by_hour=hours,
                caused_by=TRANSMISSION if reactive else "",
                cause="A capacitor bank was out of service." if reactive else "",
                by=officer,
                at=at,
            )
        # Spread over the whole period, so its preview names the data that is missing.
        enter_cost(
            period=period,
            service=Service.BLACK_START,
            region=cast.VISAYAS,
            provider=providers[cast.CANON.code],
            amount_php=Decimal(1_850_000),
            by=officer,
            at=at,
        )

    closed = period.end_date + timedelta(1)
    return [Step(moment(closed, 8, 20), name_the_grid), Step(moment(closed, 8, 40), enter)]


def _dispatch(region: str) -> Iterator[tuple[cast.Unit, list[float]]]:
    """Each unit's MW through a day, highest in the afternoon."""
    for unit in (unit for each in cast.GENERATORS if each.region == region for unit in each.units):
        peak = unit.capacity_mw * seeded(unit.name, "peak").uniform(0.6, 1)
        turns = (index / INTERVALS_PER_DAY - 0.1 for index in range(INTERVALS_PER_DAY))
        yield unit, [round(peak * (0.8 - 0.2 * math.cos(math.tau * turn)), 1) for turn in turns]

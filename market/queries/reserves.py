"""Who bears a reserve cost under causer pays (a draft circular), from stored data."""

from collections.abc import Collection, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

import polars as pl

from market.queries.stored_data import StoredData
from rulebook import wording
from rulebook.errors import RuleError
from rulebook.market_data import applicable_list
from rulebook.outages import rated_quarter
from rulebook.periods import MANILA, BillingPeriod
from rulebook.reserves import REGIONS, HourWorking, Service, Weights, by_cause, hours_of
from rulebook.rules import Rules

Causes = Mapping[str, Decimal]


def period_weights(
    stored: StoredData,
    period: BillingPeriod,
    service: Service,
    region: str,
    rules: Rules,
    *,
    cost_by_hour: Mapping[datetime, Decimal] | None = None,
    causes: Causes | None = None,
    customers_only: bool = False,
) -> Weights:
    """Each party's weight in a period's cost, whether or not the policy is in force.

    The cost is spread evenly (A11), or as `cost_by_hour` is: an hour, named by its end, that is not there
    costs nothing and needs no data. Reactive support goes by `causes`, of TRANSMISSION and customers' codes.
    `customers_only` gives who pays without the circular.
    """
    if service == Service.REACTIVE and not customers_only:
        return by_cause(causes or {})
    key = (Service(service), region)
    found = many_weights(
        stored, period, rules, [key], cost_by_hour=cost_by_hour, customers_only=customers_only
    )
    return found[key]


def many_weights(
    stored: StoredData,
    period: BillingPeriod,
    rules: Rules,
    wanted: Collection[tuple[Service, str]] | None = None,
    *,
    cost_by_hour: Mapping[datetime, Decimal] | None = None,
    customers_only: bool = False,
) -> dict[tuple[Service, str], Weights]:
    """`period_weights` for several services and regions in one reading: by default, all but reactive."""
    from rulebook.reserves_engine import weights_of  # NumPy is slow to load, and few requests need it.

    costs = dict.fromkeys(hours_of(period), Decimal(1))
    if cost_by_hour is not None:
        given = {_in_manila(hour): cost for hour, cost in cost_by_hour.items()}
        if outside := given.keys() - costs.keys():
            raise RuleError(f"{wording.stamp(min(outside))} is not the end of an hour in {period.label}.")
        costs = given
    if wanted is None:
        wanted = [(each, region) for each in Service if each != Service.REACTIVE for region in REGIONS]
    return weights_of(_Reader(stored), costs, wanted, rules.parameters, customers_only=customers_only)


def hour_working(
    stored: StoredData,
    hour: datetime,
    service: Service,
    region: str,
    rules: Rules,
    *,
    causes: Causes | None = None,
) -> HourWorking:
    """Everyone's shares of the hour that ends then. Show a member only its own `mwh` and metered weights."""
    from rulebook.reserves_engine import working_of

    if service == Service.REACTIVE:
        return HourWorking(_in_manila(hour), by_cause(causes or {}), {})
    return working_of(_Reader(stored), _in_manila(hour), Service(service), region, rules.parameters)


def _in_manila(hour: datetime) -> datetime:
    return hour.astimezone(MANILA).replace(tzinfo=None) if hour.tzinfo else hour


class _Reader:
    def __init__(self, stored: StoredData) -> None:
        self._list_days = stored.days_with("capacity")
        # One day's five layouts, of which the capacity list and the outage hours often serve the next too.
        self._rows = lru_cache(5)(lambda layout, day: stored.rows(layout, [day] if day else []))

    def __call__(self, layout: str, day: date) -> pl.DataFrame:
        if layout == "capacity":
            return self._rows(layout, applicable_list(self._list_days, day))
        return self._rows(layout, rated_quarter(day).start_date if layout == "outage_hours" else day)

"""A period's qualifying intervals, remembered while nothing that they depend on changes."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass

import polars as pl

from market.models import Unit
from market.queries.stored_data import StoredData, days_of
from rulebook.parameters import ParameterBook
from rulebook.periods import BillingPeriod
from rulebook.quantity import interval_working

# A suspended month is 3 MB a unit, so this holds the largest company, or a few large ones.
_MOST_BYTES = 256 * 1024 * 1024
_MOST_ENTRIES = 200


@dataclass(frozen=True)
class PeriodWorking:
    intervals: pl.DataFrame
    units: pl.DataFrame
    imports: frozenset[int]


_remembered: OrderedDict[Hashable, PeriodWorking] = OrderedDict()
_remembering = threading.Lock()


def forget() -> None:
    with _remembering:
        _remembered.clear()


def period_working(
    stored: StoredData, period: BillingPeriod, book: ParameterBook, *, owner: str | None = None
) -> PeriodWorking:
    """Stored files never change, so their keys stand for their rows.

    Without an `owner` this holds every interval of the market at once; `whole_market` does not.
    """
    days = days_of(period)
    register = hash(tuple(Unit.objects.values_list("name", "fuel", "generating_system")))
    key = (owner, period, book.changes, register, stored.files_behind(days))
    with _remembering:
        if key in _remembered:
            _remembered.move_to_end(key)
            return _remembered[key]
    reading = stored.afresh()
    market = reading.market(days, owner=owner)
    intervals = interval_working(market, book, first_day=period.start_date, last_day=period.end_date)
    own = intervals if owner is None else intervals.filter(claimant=owner)
    working = PeriodWorking(own, market.units, frozenset(reading.imports_used))
    with _remembering:
        _remembered[key] = working
        while (
            len(_remembered) > _MOST_ENTRIES
            or sum(each.intervals.estimated_size() for each in _remembered.values()) > _MOST_BYTES
        ):
            _remembered.popitem(last=False)
    return working

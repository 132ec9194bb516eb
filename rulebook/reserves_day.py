"""One trading day's schedules and readings as grids, and what they give each party in each hour.

Energy is summed in whole millionths. Only the ratios that come of it are floats.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rulebook.outages import performance_factor
from rulebook.parameters import Parameters
from rulebook.periods import INTERVAL, INTERVALS_PER_DAY
from rulebook.reserves import (
    HOUR,
    TRANSMISSION,
    Basis,
    Gap,
    PartyKind,
    RunwayStep,
    as_weight,
    hours_of_day,
)
from rulebook.runway import runway_shares
from rulebook.scaled import MILLION, millionths

# A layout's rows for a trading day. For `capacity` and `outage_hours`, those that apply on it.
Read = Callable[[str, date], pl.DataFrame]
Party = tuple[PartyKind, str, str]  # With its code and its owner.
Counts = NDArray[np.int64]
Marks = NDArray[np.bool_]

PER_HOUR = HOUR // INTERVAL
_NONE = np.iinfo(np.int64).min
_MICROSECONDS_AN_INTERVAL = int(INTERVAL.total_seconds()) * 10**6


@dataclass(frozen=True)
class Bearers:
    """A row for each party and a column for each hour. Only the ratios within a column matter."""

    parties: list[Party]
    sizes: NDArray[Any]
    gaps: list[Gap]
    is_energy: bool = True


def _by_hour(grid: NDArray[Any]) -> Any:
    return grid.reshape(len(grid), 24, PER_HOUR)


def _energy(readings: Counts) -> Counts:
    """A negative reading counts as zero, as it does in a claim's shares (A8)."""
    hourly: Counts = _by_hour(np.maximum(readings, 0)).sum(axis=2)
    return hourly


class Day:
    """Each layout is read once, and only if a service needs it."""

    def __init__(self, day: date, read: Read, rules: Parameters) -> None:
        self.day, self.rules, self._read = day, rules, read
        self.hours = hours_of_day(day)
        self._bearers: dict[tuple[Basis, str], Bearers] = {}

    def bearers(self, basis: Basis, region: str) -> Bearers:
        if (basis, region) not in self._bearers:
            self._bearers[basis, region] = self._find(basis, region)
        return self._bearers[basis, region]

    def runways(self, region: str, hour: datetime) -> dict[datetime, tuple[RunwayStep, ...]]:
        rows, schedules = self._on_runway(region)
        first = self.hours.index(hour) * PER_HOUR
        schedules = schedules[:, first : first + PER_HOUR]
        shares = runway_shares(schedules, self._factors[rows].astype(float))
        found = {}
        for column in range(PER_HOUR):
            order = [at for at in np.argsort(-schedules[:, column], kind="stable") if schedules[at, column]]
            sizes = [*(Decimal(int(schedules[at, column])).scaleb(-6) for at in order), Decimal(0)]
            found[hour - HOUR + INTERVAL * (column + 1)] = tuple(
                RunwayStep(
                    *self._parties[int(rows[at])][1:],
                    mw=sizes[rank],
                    step_mw=sizes[rank] - sizes[rank + 1],
                    factor=as_weight(self._factors[rows[at]], 6),
                    share=as_weight(Fraction(shares[at, column]), 12),
                )
                for rank, at in enumerate(order)
            )
        return found

    def _find(self, basis: Basis, region: str) -> Bearers:
        match basis:
            case Basis.TRANSMISSION:
                party = (PartyKind.TRANSMISSION, TRANSMISSION, "")
                return Bearers([party], np.ones((1, 24)), [], is_energy=False)
            case Basis.RUNWAY:
                return self._runway(region)
            case Basis.GENERATION:
                return self._generation(region)
            case Basis.CONSUMPTION:
                return self._consumption(region)
        units, customers = self.bearers(Basis.GENERATION, region), self.bearers(Basis.CONSUMPTION, region)
        sizes = units.sizes
        if basis == Basis.CAPPED_POOL:
            sizes = np.minimum(sizes, int(self.rules.reserve_cap_mwh * MILLION))
        return Bearers(
            units.parties + customers.parties,
            np.vstack([sizes, customers.sizes]),
            units.gaps + customers.gaps,
        )

    def _on_runway(self, region: str) -> tuple[NDArray[np.intp], Counts]:
        large = self._capacities >= int(self.rules.runway_least_capacity_mw * MILLION)
        rows = np.flatnonzero(large & (self._regions == region))
        return rows, np.maximum(self._schedules[rows], 0)

    def _runway(self, region: str) -> Bearers:
        rows, schedules = self._on_runway(region)
        here = self._regions == region
        published = (self._schedules[here] != _NONE).any(axis=0)
        unsized = (here & (self._capacities == _NONE))[:, None] & (self._schedules > 0)
        idle = _by_hour((published & ~schedules.any(axis=0))[None]).any(axis=2)[0]
        gaps = [
            *self._absent(published, self._no_unit_has("a schedule")),
            *self._lacking((self._schedules[rows] == _NONE) & published, self._names[rows], "a schedule"),
            *self._lacking(unsized, self._names, "a registered capacity"),
            *(
                Gap(self.hours[at], "A dispatch interval has no unit on the runway", lacks_data=False)
                for at in np.flatnonzero(idle)
            ),
        ]
        # The sum of an hour's intervals, as a ratio, is the mean over those that have a unit.
        sizes = _by_hour(runway_shares(schedules, self._factors[rows].astype(float))).sum(axis=2)
        return Bearers([self._parties[row] for row in rows], sizes, gaps, is_energy=False)

    def _generation(self, region: str) -> Bearers:
        rows = np.flatnonzero(self._regions == region)
        readings, names = self._readings[rows], self._names[rows]
        read = readings != _NONE
        # An idle unit need not be metered. One that is scheduled, or read in part of an hour, must be.
        expected = (self._schedules[rows] > 0) | _by_hour(read).any(axis=2).repeat(PER_HOUR, axis=1)
        nowhere = (self._regions == "")[:, None] & (self._readings > 0)
        gaps = [
            *self._absent(read.any(axis=0), self._no_unit_has("a meter reading")),
            *self._lacking(expected & ~read & read.any(axis=0), names, "a meter reading"),
            *self._lacking(nowhere, self._names, "a region, which the day's prices give"),
            *self._lacking(*self._unregistered(region), "an owner in the capacity list"),
        ]
        return Bearers([self._parties[row] for row in rows], _energy(readings), gaps)

    def _consumption(self, region: str) -> Bearers:
        rows = self._consumed.filter(pl.col("region") == region)
        names = rows["customer"].unique().sort().to_list()
        readings = self._grid(rows, "customer", names, "gesq_mwh")
        read = readings != _NONE
        gaps = [
            *self._absent(read.any(axis=0), "No customer has a reading"),
            *self._lacking(~read & read.any(axis=0), np.array(names, dtype=object), "a consumption reading"),
        ]
        return Bearers([(PartyKind.CUSTOMER, name, "") for name in names], _energy(readings), gaps)

    def _unregistered(self, region: str) -> tuple[Marks, NDArray[Any]]:
        """Resources that generated, may be in the region, and have nobody to bill."""
        strangers = set(self._quantities["resource"].unique()) - set(self._names)
        names = sorted(name for name in strangers if self._region_of.get(name, region) == region)
        return self._grid(self._quantities, "resource", names, "gesq_mwh") > 0, np.array(names, dtype=object)

    def _no_unit_has(self, what: str) -> str:
        return f"No unit has {what}" if len(self._names) else "There is no capacity list"

    def _absent(self, present: Marks, what: str) -> Iterator[Gap]:
        for hour, count in zip(self.hours, _by_hour(~present[None]).sum(axis=2)[0], strict=True):
            if count:
                yield Gap(hour, what + (f" in {count} of the hour's intervals" if count < PER_HOUR else ""))

    def _lacking(self, marks: Marks, names: NDArray[Any], what: str) -> Iterator[Gap]:
        hourly = _by_hour(marks).any(axis=2)
        for at in np.flatnonzero(hourly.any(axis=0)):
            yield Gap(self.hours[at], f"Without {what}", tuple(names[hourly[:, at]]))

    def _grid(self, rows: pl.DataFrame, subject: str, names: Sequence[str], figure: str) -> Counts:
        """Millionths, with a row for each name and a column for each interval."""
        grid = np.full((len(names), INTERVALS_PER_DAY), _NONE)
        if len(names) and len(rows):
            since = pl.col("interval") - datetime.combine(self.day, time())
            cells = rows.select(
                row=pl.col(subject).cast(pl.Enum(names), strict=False).to_physical(),
                column=since.dt.total_microseconds() // _MICROSECONDS_AN_INTERVAL - 1,
                value=millionths(figure).cast(pl.Int64),
            ).drop_nulls()
            grid[cells["row"].to_numpy(), cells["column"].to_numpy()] = cells["value"].to_numpy()
        return grid

    @cached_property
    def _units(self) -> pl.DataFrame:
        """Only the capacity list tells a generator from the loads that share the price file."""
        return self._read("capacity", self.day).sort("resource")

    @cached_property
    def _names(self) -> NDArray[Any]:
        return np.array(self._units["resource"].to_list(), dtype=object)

    @cached_property
    def _parties(self) -> list[Party]:
        owned = self._units.select("resource", "participant")
        return [(PartyKind.GENERATOR, unit, owner) for unit, owner in owned.iter_rows()]

    @cached_property
    def _capacities(self) -> Counts:
        sizes = self._units.select(millionths("capacity_mw").cast(pl.Int64).fill_null(_NONE))
        return sizes.to_series().to_numpy()

    @cached_property
    def _factors(self) -> NDArray[Any]:
        hours = self._read("outage_hours", self.day).select(
            "resource", "forced_outage_hours", "service_hours"
        )
        known = {unit: performance_factor(forced, served) for unit, forced, served in hours.iter_rows()}
        return np.array([known.get(name, Fraction(1)) for name in self._names], dtype=object)

    @cached_property
    def _prices(self) -> pl.DataFrame:
        return self._read("prices", self.day)

    @cached_property
    def _quantities(self) -> pl.DataFrame:
        return self._read("quantities", self.day)

    @cached_property
    def _consumed(self) -> pl.DataFrame:
        return self._read("consumption", self.day).select("interval", "region", "customer", "gesq_mwh")

    @cached_property
    def _region_of(self) -> dict[str, str]:
        """Should the day's rows disagree, the latest counts."""
        latest = pl.col("region").get(pl.col("interval").arg_max())
        return dict(self._prices.group_by("resource").agg(latest).iter_rows())

    @cached_property
    def _regions(self) -> NDArray[Any]:
        return np.array([self._region_of.get(name, "") for name in self._names], dtype=object)

    @cached_property
    def _schedules(self) -> Counts:
        return self._grid(self._prices, "resource", list(self._names), "sched_mw")

    @cached_property
    def _readings(self) -> Counts:
        return self._grid(self._quantities, "resource", list(self._names), "gesq_mwh")

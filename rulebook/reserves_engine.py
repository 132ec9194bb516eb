"""Shares of reserve costs under causer pays, for one hour or a month alike, a day in memory at a time."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from math import lcm

import numpy as np

from rulebook import wording
from rulebook.errors import RuleError
from rulebook.parameters import ParameterBook
from rulebook.periods import trading_day
from rulebook.reserves import (
    REGIONS,
    Basis,
    Gap,
    HourWorking,
    PartyKind,
    Service,
    Share,
    Weights,
    as_weight,
    parts_of,
)
from rulebook.reserves_day import Bearers, Day, Party, Read
from rulebook.scaled import MILLION

# An hour's shares become whole numbers of this, so adding hours up is exact and their order is nothing.
_WHOLE = 10**17
_KINDS = list(PartyKind)


class _Tally:
    """One service in one region. For each basis: the cost that falls on it, and who bore how much."""

    def __init__(self) -> None:
        self._owed: Counter[Basis] = Counter()
        self._borne: dict[Basis, Counter[Party]] = defaultdict(Counter)
        self._energy: Counter[Party] = Counter()
        self._gaps: list[Gap] = []
        self._customers_by_day: list[tuple[list[datetime], set[str]]] = []

    def add(self, basis: Basis, part: Decimal, bearers: Bearers, costs: Mapping[datetime, int]) -> None:
        """`costs` has all the day's hours, in order."""
        scale, counted = int(part * MILLION), np.array([cost > 0 for cost in costs.values()])
        amounts = [cost for cost in costs.values() if cost]
        sizes = bearers.sizes[:, counted]
        totals = sizes.sum(axis=0)
        shares = np.rint(sizes / np.where(totals > 0, totals, 1) * _WHOLE).astype(np.int64)
        if len(set(amounts)) == 1:
            borne = shares.sum(axis=1).astype(object) * (amounts[0] * scale)
        else:
            borne = shares.astype(object) @ np.array(amounts, dtype=object) * scale
        self._owed[basis] += sum(amounts) * scale
        self._borne[basis].update(dict(zip(bearers.parties, borne.tolist(), strict=True)))
        if bearers.is_energy:
            self._energy.update(dict(zip(bearers.parties, sizes.sum(axis=1).tolist(), strict=True)))
        if customers := {code for kind, code, _ in bearers.parties if kind == PartyKind.CUSTOMER}:
            self._customers_by_day.append(([hour for hour in costs if costs[hour]], customers))
        gaps = [gap for gap in bearers.gaps if costs[gap.hour]]
        explained = {gap.hour for gap in gaps}
        self._gaps += gaps
        for hour, total in zip((hour for hour in costs if costs[hour]), totals, strict=True):
            if not total and hour not in explained:
                self._gaps.append(Gap(hour, _NOBODY[basis], lacks_data=False))

    def weights(self) -> Weights:
        whole, unplaced, shares = self._owed.total(), Fraction(0), []
        for basis, owed in self._owed.items():
            placed = self._borne[basis].total()
            unplaced += 0 if placed else Fraction(owed, whole)
            for party, borne in self._borne[basis].items():
                if borne and (weight := as_weight(Fraction(borne * owed, placed * whole))):
                    mwh = Decimal(self._energy[party]).scaleb(-6) if party in self._energy else None
                    shares.append(Share(party[1], party[0], party[2], weight, mwh))
        shares.sort(key=lambda share: (_KINDS.index(share.kind), share.party, share.owner))
        gaps = sorted(dict.fromkeys([*self._gaps, *self._days_missed()]), key=lambda gap: gap.hour)
        return Weights(tuple(shares), tuple(gaps), as_weight(unplaced))

    def _days_missed(self) -> Iterator[Gap]:
        """A customer may join or leave, but one that is read before and after a day is missing from it."""
        last_read = {code: n for n, (_, codes) in enumerate(self._customers_by_day) for code in codes}
        earlier: set[str] = set()
        for n, (hours, codes) in enumerate(self._customers_by_day):
            if missing := tuple(sorted(code for code in earlier - codes if last_read[code] > n)):
                yield from (Gap(hour, "Without a consumption reading all day", missing) for hour in hours)
            earlier |= codes


_NOBODY = {
    Basis.RUNWAY: "No unit is on the runway",
    Basis.GENERATION: "No unit generated anything",
    Basis.CONSUMPTION: "No customer consumed anything",
    Basis.CAPPED_POOL: "Nothing was generated or consumed",
    Basis.POOL: "Nothing was generated or consumed",
}


def weights_of(
    read: Read,
    costs: Mapping[datetime, Decimal],
    wanted: Collection[tuple[Service, str]],
    book: ParameterBook,
    *,
    customers_only: bool = False,
) -> dict[tuple[Service, str], Weights]:
    """For each service and region, of a cost that falls on hours in the proportions of `costs`.

    `customers_only` gives the sharing without the circular, under which customers bear everything.
    """
    _require_regions([region for _, region in wanted])
    tallies = {key: _Tally() for key in wanted}
    for date_, of_day in sorted(_by_day(costs).items()):
        day = Day(date_, read, book.on(date_))
        hourly = {hour: of_day.get(hour, 0) for hour in day.hours}
        for (service, region), tally in tallies.items():
            parts = {Basis.CONSUMPTION: Decimal(1)} if customers_only else parts_of(service, day.rules)
            for basis, part in parts.items():
                tally.add(basis, part, day.bearers(basis, region), hourly)
    return {key: tally.weights() for key, tally in tallies.items()}


def working_of(read: Read, hour: datetime, service: Service, region: str, book: ParameterBook) -> HourWorking:
    weights = weights_of(read, {hour: Decimal(1)}, [(service, region)], book)[service, region]
    day = trading_day(hour)
    runways = Day(day, read, book.on(day)).runways(region, hour) if service == Service.PRIMARY else {}
    return HourWorking(hour, weights, runways)


def _require_regions(regions: Collection[str]) -> None:
    for region in regions:
        if region not in REGIONS:
            raise RuleError(f"{region!r} is not a region. Give one of {', '.join(REGIONS)}.")


def _by_day(costs: Mapping[datetime, Decimal]) -> dict[date, dict[datetime, int]]:
    """As whole numbers in the same proportions, without the hours that cost nothing."""
    if any(cost < 0 for cost in costs.values()) or not any(costs.values()):
        raise RuleError("A cost can be shared only over hours whose costs are not negative and not all zero.")
    scale = lcm(*(cost.as_integer_ratio()[1] for cost in costs.values()))
    days: dict[date, dict[datetime, int]] = defaultdict(dict)
    for hour, cost in costs.items():
        if hour.tzinfo or hour.minute or hour.second or hour.microsecond:
            raise RuleError(
                f"{wording.stamp(hour)} is not the end of an hour in Manila time, without a zone."
            )
        if cost:
            days[trading_day(hour)][hour] = int(Fraction(cost) * scale)
    return days

"""One interval's loads, offers and network, as checked by `reading`."""

from dataclasses import dataclass
from datetime import date

UNDER_GENERATION, OVER_GENERATION = "under_generation", "over_generation"


@dataclass(frozen=True)
class Penalty:
    """A constraint that has none is hard. Without a `delta`, the parameter's applies."""

    cvc: float
    delta: float | None


@dataclass(frozen=True)
class Offer:
    mw: float
    price: float


@dataclass(frozen=True)
class Unit:
    """Its blocks start at zero, so together they are its capacity, which energy and reserves share."""

    name: str
    node: str
    min_mw: float
    offers: list[Offer]
    reserve_offers: dict[str, list[Offer]]

    @property
    def capacity_mw(self) -> float:
        return sum(offer.mw for offer in self.offers)


@dataclass(frozen=True)
class Line:
    name: str
    start: str
    end: str
    reactance: float
    limit_mw: float | None
    contingency_limit_mw: float | None


@dataclass(frozen=True)
class Reserve:
    name: str
    requirement_mw: float
    penalty: Penalty | None


@dataclass(frozen=True)
class Study:
    """`loads_mw` has every node, and `contingencies` names the lines that may be lost, one at a time."""

    name: str
    trading_day: date | None
    loads_mw: dict[str, float]
    units: list[Unit]
    lines: list[Line]
    contingencies: list[str]
    reserves: list[Reserve]
    penalties: dict[str, Penalty]

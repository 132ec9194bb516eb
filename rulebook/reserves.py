"""Causer pays, a draft circular: the services, who bears each, and what a sharing of cost looks like.

`rulebook.reserves_engine` works the shares out. It is apart so that naming a service does not load NumPy.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum, StrEnum, auto
from fractions import Fraction

from rulebook import wording
from rulebook.errors import RuleError
from rulebook.parameters import Parameters
from rulebook.periods import BillingPeriod
from rulebook.rules import Rules
from rulebook.splitting import split

REGIONS = ("LUZON", "VISAYAS", "MINDANAO")
TRANSMISSION = "TRANSMISSION"
HOUR = timedelta(hours=1)
WEIGHT_DECIMALS = 18


class Service(StrEnum):
    PRIMARY = "primary"
    SECONDARY = "secondary"
    TERTIARY = "tertiary"
    BLACK_START = "black_start"
    REACTIVE = "reactive"
    MUST_RUN = "must_run"

    @property
    def label(self) -> str:
        return _SERVICES[self][0]

    @property
    def clause(self) -> str:
        return f"Draft causer-pays circular {_SERVICES[self][1]}"


_SERVICES = {
    Service.PRIMARY: ("Primary reserve", "3.1"),
    Service.SECONDARY: ("Secondary reserve", "3.2"),
    Service.TERTIARY: ("Tertiary reserve", "3.2"),
    Service.BLACK_START: ("Black start", "3.4"),
    Service.REACTIVE: ("Reactive power support", "3.3"),
    Service.MUST_RUN: ("Must-run units", "1.7"),
}


class PartyKind(StrEnum):
    GENERATOR = "generator"
    CUSTOMER = "customer"
    TRANSMISSION = "transmission"


class Basis(Enum):
    """How one part of a cost is shared within an hour."""

    RUNWAY = auto()
    GENERATION = auto()
    CONSUMPTION = auto()
    CAPPED_POOL = auto()
    POOL = auto()
    TRANSMISSION = auto()


@dataclass(frozen=True)
class Share:
    """`party` is a unit, a customer's code or TRANSMISSION. A unit that changed hands has one an owner."""

    party: str
    kind: PartyKind
    owner: str  # Of a unit. Empty for the others.
    weight: Decimal  # Its fraction of the whole cost, above zero.
    mwh: Decimal | None = None  # The metered energy that counted, after any cap. It is not public.


@dataclass(frozen=True)
class Gap:
    """What is wrong with an hour, which is named by its end. `parties` are those whose data is lacking."""

    hour: datetime
    reason: str
    parties: tuple[str, ...] = ()
    lacks_data: bool = True  # If not, the data is whole and says that there was nobody to bear a part.

    def __str__(self) -> str:
        more = f" and {len(self.parties) - 5} more" if self.parties[5:] else ""
        return self.reason + (f": {', '.join(self.parties[:5])}{more}." if self.parties else ".")


@dataclass(frozen=True)
class Weights:
    """Each party's weight in a cost: generators, customers, then transmission, each in order of code.

    An hour's part that has nobody to bear it goes to those who bear that part in the other hours. If there
    are none it is `unplaced`. The weights and `unplaced` add up to one, to fifteen decimals.
    """

    shares: tuple[Share, ...]
    gaps: tuple[Gap, ...] = ()
    unplaced: Decimal = Decimal(0)

    @property
    def is_complete(self) -> bool:
        """Whether it is fit to bill."""
        return not self.unplaced and not any(gap.lacks_data for gap in self.gaps)

    def split(self, amount: Decimal) -> list[tuple[Share, Decimal]]:
        """In whole centavos that add up to the amount."""
        if self.unplaced:
            raise RuleError(f"Nobody is found to bear {percent(self.unplaced)} of this cost.")
        return list(zip(self.shares, split(amount, [each.weight for each in self.shares]), strict=True))


@dataclass(frozen=True)
class RunwayStep:
    """One unit in one dispatch interval. `share` is of the generators' part."""

    unit: str
    owner: str
    mw: Decimal
    step_mw: Decimal  # Down to the next unit. This unit and those before it share the step.
    factor: Decimal
    share: Decimal


@dataclass(frozen=True)
class HourWorking:
    """`runways` has, for primary reserve, each dispatch interval's steps, largest unit first."""

    hour: datetime
    weights: Weights
    runways: Mapping[datetime, tuple[RunwayStep, ...]]


def percent(fraction: Decimal) -> str:
    return f"{wording.exact(round(fraction * 100, 4))}%"


def as_weight(fraction: Fraction, decimals: int = WEIGHT_DECIMALS) -> Decimal:
    return Decimal(round(fraction * 10**decimals)).scaleb(-decimals)


def is_in_force(rules: Rules, day: date) -> bool:
    values = rules.on(day)
    return "causer_pays" in values.versions and values.causer_pays == "on"


def effective_date(rules: Rules) -> date | None:
    """The first day on which the parameter `causer_pays` is on. As shipped there is none."""
    changes = [each for each in rules.parameters.changes if each.name == "causer_pays"]
    days = [each.effective_date for each in changes]
    days += [each.until_date + timedelta(1) for each in changes if each.until_date]
    return min((day for day in days if is_in_force(rules, day)), default=None)


def hours_of_day(day: date) -> list[datetime]:
    """Named by their ends in Manila time, without a zone, so the last is the next date's 00:00."""
    return [datetime.combine(day, time()) + HOUR * number for number in range(1, 25)]


def hours_of(period: BillingPeriod) -> list[datetime]:
    first = hours_of_day(period.start_date)[0]
    return [first + HOUR * number for number in range(period.day_count * 24)]


def parts_of(service: Service, rules: Parameters) -> dict[Basis, Decimal]:
    """Customers bear what generators and transmission do not. Reactive support goes `by_cause` instead."""
    match service:
        case Service.PRIMARY:
            basis, generators = Basis.RUNWAY, rules.primary_generator_share
            transmission = rules.primary_transmission_share
        case Service.BLACK_START:
            basis, generators = Basis.GENERATION, rules.black_start_generator_share
            transmission = rules.black_start_transmission_share
        case Service.SECONDARY | Service.TERTIARY:
            return {Basis.CAPPED_POOL: Decimal(1)}
        case Service.MUST_RUN:
            return {Basis.POOL: Decimal(1)}
        case Service.REACTIVE:
            raise RuleError("Reactive power support is shared by its recorded causes, not by the hour.")
    customers = 1 - generators - transmission
    if customers < 0:
        raise RuleError(
            f"On {wording.day(rules.day)} the parts of {service.label.lower()} for generators and "
            f"transmission add up to {percent(generators + transmission)}. Lower one of the two parameters."
        )
    parts = {basis: generators, Basis.CONSUMPTION: customers, Basis.TRANSMISSION: transmission}
    return {basis: part for basis, part in parts.items() if part}


def by_cause(causes: Mapping[str, Decimal]) -> Weights:
    """Reactive support (3.3.1), from how much TRANSMISSION and each distribution utility caused."""
    if any(not caused.is_finite() or caused < 0 for caused in causes.values()):
        raise RuleError("What a party caused must be a number that is not negative.")
    total = sum(map(Fraction, causes.values()))
    shares = tuple(
        Share(
            party,
            PartyKind.TRANSMISSION if party == TRANSMISSION else PartyKind.CUSTOMER,
            "",
            as_weight(Fraction(causes[party]) / total),
        )
        for party in sorted(causes, key=lambda party: (party == TRANSMISSION, party))
        if causes[party]
    )
    return Weights(shares, unplaced=Decimal(0 if shares else 1))

"""What a re-run finds, in exact decimals: pesos to the centavo and MW to six places."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any, Self

COLUMNS = ("kind", "name", "value")
_KINDS = {
    "balance": "Energy balance",
    "thermal": "Line limit",
    "contingency": "N-1 line limit",
    "reserve": "Reserve requirement",
}


@dataclass(frozen=True)
class Violation:
    name: str
    kind: str
    mw: Decimal
    cvc: Decimal
    delta: Decimal

    @property
    def label(self) -> str:
        return _KINDS[self.kind]

    @property
    def relaxed_mw(self) -> Decimal:
        return self.mw + self.delta


@dataclass(frozen=True)
class Price:
    name: str
    original: Decimal
    rerun: Decimal

    @property
    def change(self) -> Decimal:
        return self.rerun - self.original


@dataclass(frozen=True)
class Schedule:
    """Of energy at a node, or of a reserve."""

    unit: str
    where: str
    mw: Decimal


@dataclass(frozen=True)
class Outcome:
    """Schedules and `violations` are the original run's. What is `unresolved` outlasted the re-run."""

    prices: list[Price]
    reserve_prices: list[Price]
    schedules: list[Schedule]
    reserve_schedules: list[Schedule]
    violations: list[Violation]
    unresolved: list[Violation]
    notes: list[str]

    def rows(self) -> Iterator[tuple[str, str, Decimal]]:
        for kind, prices in (("price", self.prices), ("reserve_price", self.reserve_prices)):
            yield from ((kind, each.name, each.rerun) for each in prices)
            yield from ((f"original_{kind}", each.name, each.original) for each in prices)
        yield from (("schedule", each.unit, each.mw) for each in self.schedules)
        yield from (
            ("reserve_schedule", f"{each.unit}/{each.where}", each.mw) for each in self.reserve_schedules
        )
        yield from (("violation", each.name, each.mw) for each in self.violations)

    def as_data(self) -> dict[str, Any]:
        def plain(fields: list[tuple[str, Any]]) -> dict[str, Any]:
            return {name: f"{value:f}" if isinstance(value, Decimal) else value for name, value in fields}

        return asdict(self, dict_factory=plain)

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        def read(record: type, name: str) -> list[Any]:
            figures = {field for field, kind in record.__annotations__.items() if kind is Decimal}
            return [
                record(**each | {field: Decimal(each[field]) for field in figures}) for each in data[name]
            ]

        return cls(
            prices=read(Price, "prices"),
            reserve_prices=read(Price, "reserve_prices"),
            schedules=read(Schedule, "schedules"),
            reserve_schedules=read(Schedule, "reserve_schedules"),
            violations=read(Violation, "violations"),
            unresolved=read(Violation, "unresolved"),
            notes=data["notes"],
        )

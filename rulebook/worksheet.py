"""From invoices to a unit's costs: the arithmetic of the claimant's worksheet (BSM 10.2.2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from rulebook import wording
from rulebook.documents import Cost

RATES = (Cost.FUEL, Cost.VARIABLE_OM)
_RATE_LIMIT = 10**9
_SUM_LIMIT = 10**12


def half_up(figure: Fraction, decimals: int) -> Decimal:
    """For figures that are not negative. Decimal's own division would round twice."""
    return Decimal(f"{int(figure * 10**decimals + Fraction(1, 2))}e-{decimals}")


@dataclass(frozen=True)
class Line:
    """One invoice or item. While a claim is a draft, a line may be unfinished."""

    cost: Cost
    description: str = ""
    invoice_number: str = ""
    quantity: Decimal | None = None
    measure: str = ""
    price_php: Decimal | None = None
    document_id: int | None = None

    @property
    def amount_php(self) -> Decimal:
        """Rounded half-up to the centavo, as on an invoice. Only fuel needs a quantity."""
        assumed = 0 if self.cost == Cost.FUEL else 1
        quantity = assumed if self.quantity is None else self.quantity
        return half_up(Fraction(quantity) * Fraction(self.price_php or 0), 2)

    @property
    def lacks(self) -> list[str]:
        absent = {
            "a description": not self.description,
            "a quantity": self.cost == Cost.FUEL and self.quantity is None,
            "a price": self.price_php is None,
        }
        return [name for name, is_absent in absent.items() if is_absent]


@dataclass(frozen=True)
class Worksheet:
    """One unit's lines. `generated_mwh` is the energy that its fuel and variable O&M produced."""

    lines: tuple[Line, ...] = ()
    generated_mwh: Decimal | None = None

    def of(self, cost: Cost) -> list[Line]:
        return [line for line in self.lines if line.cost == cost]

    def total_php(self, cost: Cost) -> Decimal:
        return sum((line.amount_php for line in self.of(cost)), Decimal("0.00"))

    def figure(self, cost: Cost) -> Decimal:
        """A sum in pesos, or a rate rounded half-up to six decimals. A rate is zero without its energy."""
        if cost not in RATES:
            return self.total_php(cost)
        if not self.generated_mwh:
            return Decimal()
        return half_up(Fraction(self.total_php(cost)) / Fraction(self.generated_mwh), 6)

    def costs(self, typed: Mapping[Cost, Decimal]) -> dict[Cost, Decimal]:
        """A cost with lines follows from them. The others are as typed."""
        return {cost: self.figure(cost) if self.of(cost) else typed[cost] for cost in Cost}

    def derivation(self, cost: Cost) -> str:
        total, lines = wording.pesos(self.total_php(cost)), wording.counted(len(self.of(cost)), "line")
        if cost not in RATES:
            return f"{total} from {lines}"
        if not self.generated_mwh:
            return f"{total} from {lines}. The rate follows once the energy generated is given."
        rate = wording.exact(self.figure(cost), at_least=2)
        return f"{total} ÷ {wording.exact(self.generated_mwh)} MWh = ₱{rate} per MWh"

    @property
    def too_large(self) -> list[Cost]:
        """The costs that come to more than could be typed, which is a slip of the keys."""
        return [
            cost
            for cost in Cost
            if self.total_php(cost) >= _SUM_LIMIT or (cost in RATES and self.figure(cost) >= _RATE_LIMIT)
        ]

    @property
    def gaps(self) -> list[str]:
        """What must be finished before filing."""
        gaps = [
            f"{cost.label} line {number} needs {' and '.join(line.lacks)}."
            for cost in Cost
            for number, line in enumerate(self.of(cost), 1)
            if line.lacks
        ]
        if not self.generated_mwh and any(map(self.of, RATES)):
            gaps.append("Give the energy generated, so that the rates can be worked out.")
        return gaps

"""What a chart adds up. The same expression gives each of its bars and its total."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from enum import Enum, auto

import polars as pl

from rulebook import wording

Figure = Decimal | int | None
_TENTH = Decimal("0.1")
_SCALES = ((10**9, "B"), (10**6, "M"), (10**3, "k"))


class Unit(Enum):
    COUNT = auto()
    PESOS = auto()
    MWH = auto()
    PERCENT = auto()


@dataclass(frozen=True, eq=False)
class Measure:
    """A percentage is `total` as a share of `out_of`."""

    title: str
    unit: Unit
    total: pl.Expr
    out_of: pl.Expr | None = None
    colour: str = "#17628f"

    @property
    def heading(self) -> str:
        return self.title + {Unit.PESOS: " (₱)", Unit.PERCENT: " (%)"}.get(self.unit, "")

    def expressions(self) -> list[pl.Expr]:
        whole = [] if self.out_of is None else [self.out_of.alias(f"{self.title} out of")]
        return [self.total.alias(self.title), *whole]

    def read(self, sums: dict[str, Figure]) -> Figure:
        if self.out_of is None:
            return sums[self.title]
        part, whole = sums[self.title] or 0, sums[f"{self.title} out of"]
        return (Decimal(part) * 100 / whole).quantize(_TENTH, ROUND_HALF_UP) if whole else None

    def written(self, figure: Figure) -> str:
        if figure is None:
            return "–"
        if self.unit == Unit.PESOS:
            return wording.pesos(Decimal(figure))
        return wording.exact(Decimal(figure)) + ("%" if self.unit == Unit.PERCENT else "")

    def brief(self, figure: Figure) -> str:
        """Short enough for a bar. Tables have the exact figure."""
        if figure is None or self.unit != Unit.PESOS:
            return self.written(figure)
        size, letter = next((scale for scale in _SCALES if abs(int(figure)) >= scale[0]), (1, ""))
        scaled = abs(Decimal(figure)) / size
        short = scaled.quantize(_TENTH if scaled < 100 else Decimal(1), ROUND_HALF_UP)
        return f"{'-' if figure < 0 else ''}₱{wording.exact(short)}{letter}"


def _distinct(column: str, *tests: pl.Expr) -> pl.Expr:
    return (pl.col(column).filter(*tests) if tests else pl.col(column)).n_unique()


IS_OVERDUE = pl.col("days_overdue") > 0
_ON_TIME = pl.col("on_time")

CLAIMS = Measure("Claims", Unit.COUNT, _distinct("claim"))
CLAIMED = Measure("Claimed", Unit.PESOS, pl.col("claimed").sum())
APPROVED = Measure("Approved", Unit.PESOS, pl.col("approved").sum())
NOT_APPROVED = Measure("Not approved", Unit.PESOS, CLAIMED.total - APPROVED.total)
SHARE_APPROVED = Measure("Share approved", Unit.PERCENT, APPROVED.total, CLAIMED.total)
OVERDUE = Measure("Overdue", Unit.COUNT, _distinct("claim", IS_OVERDUE), colour="#a8231b")

DECISIONS = Measure("Decisions", Unit.COUNT, _distinct("decision"))
ON_TIME = Measure("On time", Unit.COUNT, _distinct("decision", _ON_TIME))
LATE = Measure("Late", Unit.COUNT, _distinct("decision", ~_ON_TIME))
SHARE_ON_TIME = Measure("Share on time", Unit.PERCENT, ON_TIME.total, DECISIONS.total)

LIKELY = Measure("Likely claims", Unit.COUNT, pl.len())
ENERGY = Measure("Eligible MWh", Unit.MWH, pl.col("mwh").sum())
ESTIMATE = Measure("Estimate", Unit.PESOS, pl.col("estimate").sum())
UNPRICED = Measure("Without an estimate", Unit.COUNT, pl.col("estimate").null_count())

_AMOUNT, _PART = pl.col("amount").sum(), pl.col("part").sum()

BILLED = Measure("Billed", Unit.PESOS, _AMOUNT)
COLLECTED = Measure("Collected", Unit.PESOS, _AMOUNT)
SETTLED = Measure("Before reversals", Unit.PESOS, _AMOUNT - _PART)
REVERSED = Measure("Reversals", Unit.PESOS, _PART)
MEMBERS = Measure("Members", Unit.COUNT, _distinct("member"))
OUTSTANDING = Measure("Outstanding", Unit.PESOS, _AMOUNT)
ARREARS = Measure("Overdue", Unit.PESOS, pl.col("amount").filter(IS_OVERDUE).sum())
EXPECTED = Measure("Expected", Unit.PESOS, _AMOUNT)
FIRM = Measure("Firm", Unit.PESOS, _AMOUNT - _PART)
PROVISIONAL = Measure("Provisional", Unit.PESOS, _PART)

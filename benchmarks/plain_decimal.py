"""The assessment as anyone would first write it: rows in dictionaries, one interval at a time, in Decimal.

It is the baseline for the engine, and shares none of its arithmetic. It is handed the same stored rows,
already narrowed to the registered units, and looks up a day's owners and parameters only once.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal, localcontext
from types import SimpleNamespace
from typing import Any

import polars as pl

from rulebook import categories
from rulebook.categories import Category
from rulebook.market_data import MarketData, applicable_list
from rulebook.parameters import PARAMETERS, ParameterBook
from rulebook.periods import INTERVAL, BillingPeriod, trading_day

Row = dict[str, Any]
Key = tuple[str, datetime]
Values = SimpleNamespace
COLUMNS = (
    *("claimant", "resource", "period", "category"),
    *("intervals", "incomplete_intervals", "eligible_mwh", "amount_php"),
)
_ZERO, _CENTAVO = Decimal(), Decimal("0.01")


@dataclass
class _Total:
    intervals: int = 0
    incomplete: int = 0
    mwh: Decimal = _ZERO
    shortfall: Decimal = _ZERO


def _by_key(rows: pl.DataFrame) -> dict[Key, Row]:
    return {(row["resource"], row["interval"]): row for row in rows.drop("source").iter_rows(named=True)}


def _values(book: ParameterBook, day: date) -> Values:
    """`Parameters` reads a value from its text at each use, which would slow a loop unfairly."""
    rules = book.on(day)
    return Values(**{name: getattr(rules, name) for name in PARAMETERS if name in rules.versions})


class PlainMarket:
    def __init__(self, data: MarketData) -> None:
        self.prices, self.listed = _by_key(data.prices), _by_key(data.constrained_on)
        self.readings = _by_key(data.quantities)
        self.instructions = _by_key(
            data.instructions.sort("discrepancy")
        )  # A correction comes last, and wins.
        lists = data.capacity.partition_by("day", as_dict=True).items()
        self.lists = {day: dict(rows.select("resource", "participant").iter_rows()) for (day,), rows in lists}
        self.fuels = dict(data.units.select("resource", "fuel").iter_rows())
        if data.units["system"].count():
            raise ValueError(
                "The plain version has no rule for units that are scheduled away from their node."
            )

    def owners(self, day: date) -> dict[str, str]:
        return self.lists.get(applicable_list(self.lists, day), {})

    def target(self, key: Key) -> Decimal | None:
        if key in self.instructions:
            target: Decimal | None = self.instructions[key]["instruction_mw"]
            return target
        return self.prices[key]["sched_mw"] if key in self.prices else None

    def category(self, key: Key, rules: Values) -> Category | None:
        flag = self.prices[key]["flag"] if key in self.prices else None
        ordered = self.instructions[key]["category"] if key in self.instructions else None
        target = self.target(key)
        running = target is None or target > 0
        met = {
            Category.INTERVENTION: ordered == categories.INTERVENTION_INSTRUCTION
            or (flag == categories.ADMINISTERED_PRICE_FLAG and running),
            Category.PRICE_MITIGATION: flag == categories.SECONDARY_CAP_FLAG
            and running
            and self.fuels.get(key[0]) in rules.mitigation_fuels,
            Category.PRICE_SUBSTITUTION: key in self.listed,
            Category.OUT_OF_MERIT: ordered == categories.CONSTRAIN_ON_INSTRUCTION
            or ordered in categories.MUST_RUN_INSTRUCTIONS,
        }
        return next((each for each in rules.category_priority if met[each]), None)

    def scheduled_generation(self, key: Key, category: Category, rules: Values) -> Decimal | None:
        ramp = rules.mitigation_ramp_start if category == Category.PRICE_MITIGATION else "initial_loading"
        target = self.target(key)
        if category == Category.INTERVENTION or ramp == "previous_target":
            start = self.target((key[0], key[1] - INTERVAL))
        else:
            start = target if ramp == "target" else self.readings[key]["initial_loading_mw"]
        if start is None or target is None:
            return None
        return ((start + target) / 24).quantize(Decimal(1).scaleb(-rules.sg_decimals), ROUND_HALF_UP)

    def quantity(self, key: Key, category: Category, rules: Values) -> tuple[Decimal, Decimal] | None:
        """The eligible MWh and their price, or None for an incomplete interval."""
        reading = self.readings.get(key)
        if reading is None:
            return None
        counted, contracted, incidental = reading["gesq_mwh"], reading["bcq_mwh"], reading["asie_mwh"]
        price = reading["price"]
        if price is None and key in self.prices:
            price = self.prices[key]["lmp"]
        if counted is None or contracted is None or incidental is None or price is None:
            return None
        if (
            category != Category.OUT_OF_MERIT
            or self.instructions[key]["category"] not in categories.MUST_RUN_INSTRUCTIONS
        ):
            scheduled = self.scheduled_generation(key, category, rules)
            if scheduled is None:
                return None
            if counted > scheduled + max(rules.deviation_floor_mwh, rules.deviation_share * scheduled):
                counted = scheduled
        return max(counted - contracted - incidental, _ZERO), price


def assess(
    data: MarketData, costs: pl.DataFrame, book: ParameterBook, days: Collection[date]
) -> list[tuple[Any, ...]]:
    """The `COLUMNS` of each claimant, unit, period and category, in that order."""
    market = PlainMarket(data)
    rates = {(row["resource"], row["period"], row["category"]): row for row in costs.to_dicts()}
    facts = {
        day: (_values(book, day), market.owners(day), str(BillingPeriod.containing(day))) for day in days
    }
    totals: dict[tuple[str, str, str, str], _Total] = defaultdict(_Total)
    with localcontext(prec=50):
        for key in market.prices | market.listed | market.instructions:
            unit, day = key[0], trading_day(key[1])
            if day not in facts:
                continue
            rules, owners, period = facts[day]
            if unit not in owners or (category := market.category(key, rules)) is None:
                continue
            total = totals[owners[unit], unit, period, category.value]
            total.intervals += 1
            if (worked := market.quantity(key, category, rules)) is None:
                total.incomplete += 1
                continue
            mwh, price = worked
            total.mwh += mwh
            if rate := rates.get((unit, period, category.value)):
                owed = mwh * (rate["fuel_rate"] + rate["vom_rate"] - price)
                total.shortfall += max(owed, _ZERO) if rules.amount_floor == "interval" else owed
        return [
            (*key, total.intervals, total.incomplete, total.mwh, _amount(total, rates.get(key[1:])))
            for key, total in sorted(totals.items())
        ]


def _amount(total: _Total, costs: Row | None) -> Decimal | None:
    if costs is None:
        return None
    starts_and_stops = (
        (costs["startup_php"] or _ZERO) + (costs["shutdown_php"] or _ZERO) if total.mwh else _ZERO
    )
    return max(total.shortfall + starts_and_stops, _ZERO).quantize(_CENTAVO, ROUND_HALF_UP)

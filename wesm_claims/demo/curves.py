"""Five-minute output, prices and demand. The floats here only ever become the text of a file."""

import math
from dataclasses import dataclass
from datetime import date

from rulebook.categories import Category
from rulebook.periods import INTERVALS_PER_DAY, BillingPeriod
from wesm_claims.demo.cast import OIL, Customer, Load, Unit
from wesm_claims.demo.events import Event, seeded

SECONDARY_CAP = 6245.0
_RAMP_INTERVALS = 5


@dataclass(frozen=True)
class Dispatch:
    """One unit in one interval."""

    initial_mw: float
    target_mw: float
    metered_mwh: float


def _level(load: Load, index: int) -> float:
    """Demand in an interval against the day's mean, eased from one three-hour block to the next."""
    blocks = load.value
    block, part = divmod(index * len(blocks) / INTERVALS_PER_DAY - 0.5, 1)
    before, after = blocks[int(block)], blocks[(int(block) + 1) % len(blocks)]
    return (before + (after - before) * (1 - math.cos(math.pi * part)) / 2) * len(blocks) / sum(blocks)


def _season(period: BillingPeriod) -> float:
    """Demand peaks in the heat of May."""
    return 1 + 0.09 * math.cos((period.month - 5) * math.pi / 6)


def consumption_mwh(customer: Customer, day: date) -> list[float]:
    chance, mean = seeded(customer.code, day), customer.mean_mw * _season(BillingPeriod.containing(day)) / 12
    return [mean * _level(customer.load, n) * chance.gauss(1, 0.012) for n in range(INTERVALS_PER_DAY)]


def period_total_mwh(customer: Customer, period: BillingPeriod) -> float:
    hours = 24 * period.day_count
    return customer.mean_mw * hours * _season(period) * seeded(customer.code, period).gauss(1, 0.015)


def prices(event: Event, day: date) -> list[float]:
    chance, window = seeded(event.company.region, day), event.window_on(day)
    base, drift, found = chance.uniform(3300, 3900), 0.0, []
    for index in range(INTERVALS_PER_DAY):
        drift = 0.85 * drift + chance.gauss(0, 0.025)
        capped = event.category == Category.PRICE_MITIGATION and index in window
        found.append(SECONDARY_CAP if capped else base * _level(Load.HOMES, index) * (1 + drift))
    return found


def dispatch(event: Event, unit: Unit, day: date) -> list[Dispatch]:
    """An oil unit starts for the event; the others rise from their minimum load."""
    chance, window = seeded(unit.name, day), event.window_on(day)
    idle = 0.0 if unit.fuel == OIL else round(0.3 * unit.capacity_mw, 1)
    # The System Operator and the market move a unit in steps, about every 45 minutes.
    plateaus = [unit.capacity_mw * chance.uniform(0.65, 0.95) for _ in window[::9]]
    output, found = idle, []
    for index in range(INTERVALS_PER_DAY):
        target = idle
        if index in window:
            ramp = min(
                1, (index - window.start + 1) / _RAMP_INTERVALS, (window.stop - index) / _RAMP_INTERVALS
            )
            target = round(idle + (plateaus[(index - window.start) // 9] - idle) * ramp, 1)
        reached = target * chance.gauss(1, 0.008)
        found.append(Dispatch(output, target, (output + reached) / 24))
        output = reached
    return found

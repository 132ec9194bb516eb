"""One hour of a reserve cost's working, with its runway laid out for drawing."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import accumulate

from billing.models import ReserveCost
from billing.queries.reserves import gaps_in_words, payer_code
from market.queries.reserves import hour_working
from market.queries.rules import current_rules
from market.queries.stored_data import StoredData
from rulebook.periods import INTERVAL, trading_day
from rulebook.reserves import HOUR, Basis, RunwayStep, Service, hours_of, parts_of
from rulebook.rules import Rules

_TOP, _HEIGHT, _MOST_LABELLED = 22, 180, 8
_BASES = {
    Basis.RUNWAY: "generators, by the runway model",
    Basis.GENERATION: "generators, by metered energy",
    Basis.CONSUMPTION: "customers, by consumption",
    Basis.TRANSMISSION: "the transmission company",
    Basis.CAPPED_POOL: "generators and customers in one pool, by metered energy",
}


@dataclass(frozen=True)
class Bar:
    """A unit on the runway, and the step from it down to the next. A rival's has no `unit`."""

    rank: int
    unit: str
    factor: Decimal | None
    percent: Decimal | None
    mw: Decimal
    step_mw: Decimal
    factors: Decimal  # Of the units that share the step.
    box: dict[str, str]  # Across in per cent, so that the picture fits a phone; down in pixels.


@dataclass(frozen=True)
class Working:
    interval: datetime
    hour: datetime
    hour_php: Decimal
    parts: list[tuple[Decimal, str]]  # Per cent, and who bears it.
    cap_mwh: Decimal | None
    shares: list[tuple[str, Decimal | None, Decimal, Decimal]]  # Party, MWh, per cent and pesos.
    gaps: list[str]
    bars: list[Bar]

    @property
    def is_labelled(self) -> bool:
        return len(self.bars) <= _MOST_LABELLED


def costliest_interval(cost: ReserveCost) -> datetime:
    by_hour = cost.cost_by_hour
    return max(by_hour, key=by_hour.__getitem__) if by_hour else hours_of(cost.billing_period)[0]


def working_at(cost: ReserveCost, interval: datetime, *, payer: str | None) -> Working:
    """On the imports and rules that it was issued on. Given a `payer`, it holds nothing of any other's."""
    stored = StoredData(cost.imports if cost.issued_at else None)
    rules = Rules.from_data(cost.rules) if cost.issued_at else current_rules()
    hour, period = (interval - INTERVAL).replace(minute=0) + HOUR, cost.billing_period
    by_hour, in_force = cost.cost_by_hour, rules.on(trading_day(hour))
    hour_php = by_hour.get(hour, Decimal()) if by_hour else cost.amount_php / len(hours_of(period))
    found = hour_working(stored, hour, cost.kind, cost.region, rules) if hour_php else None
    shares = [
        (each.party, each.mwh, each.weight * 100, each.weight * hour_php)
        for each in (found.weights.shares if found and found.weights.is_complete else ())
        if payer in (None, payer_code(each, period, rules))
    ]
    return Working(
        interval=interval,
        hour=hour,
        hour_php=hour_php,
        parts=[(part * 100, _BASES[basis]) for basis, part in parts_of(cost.kind, in_force).items()],
        cap_mwh=in_force.reserve_cap_mwh if cost.kind in (Service.SECONDARY, Service.TERTIARY) else None,
        shares=shares,
        gaps=gaps_in_words(found.weights.gaps) if found and payer is None else [],
        bars=_bars(found.runways.get(interval, ()), payer) if found else [],
    )


def _bars(steps: Sequence[RunwayStep], payer: str | None) -> list[Bar]:
    bars = []
    for index, (step, factors) in enumerate(
        zip(steps, accumulate(each.factor for each in steps), strict=True)
    ):
        slot, height = 100 / len(steps), max(float(step.mw / steps[0].mw) * _HEIGHT, 1)
        top = _TOP + _HEIGHT - height
        box = {
            "x": f"{(index + 0.08) * slot:.3f}%",
            "middle": f"{(index + 0.5) * slot:.3f}%",
            "width": f"{slot * 0.84:.3f}%",
            "y": f"{top:.1f}",
            "height": f"{height:.1f}",
        }
        is_own = payer in (None, step.owner)
        unit, factor, share = (step.unit, step.factor, step.share * 100) if is_own else ("", None, None)
        bars.append(Bar(index + 1, unit, factor, share, step.mw, step.step_mw, factors, box))
    return bars

"""The steps of the reserves benchmark. Each is called in a process of its own, on a site that is set up."""

import time
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

import polars as pl
from django.db import transaction

from benchmarks import published_month, reserves_plain, stored_market
from benchmarks.site import own_peak_mb
from market.files import LAYOUTS
from market.queries.reserves import many_weights
from market.queries.rules import current_rules
from market.queries.stored_data import StoredData, days_of
from rulebook.outages import rated_quarter
from rulebook.periods import BillingPeriod, trading_day
from rulebook.reserves import HOUR, REGIONS, Service, Weights, hours_of

MONTH = BillingPeriod.containing(published_month.FIRST_DAY)
_TOLERANCE = Decimal("1e-13")
Figures = dict[str, float]


def _as(layout: str, rows: pl.DataFrame, **columns: pl.Expr) -> pl.DataFrame:
    typed = (pl.col(name).cast(dtype) for name, dtype in LAYOUTS[layout].schema.items())
    return rows.with_columns(**columns).select(*typed, source=pl.lit(f"{layout}.csv"))


@transaction.atomic
def store_month(days: int) -> Figures:
    """Each load in the price file is a customer. The month spans two quarters, each with its own rates."""
    for day in days_of(MONTH)[:days]:
        tables = {name: getattr(published_month, name)(day) for name in ("prices", "quantities", "capacity")}
        loads = tables["prices"].filter(~pl.col("resource").is_in(published_month.unit_names()))
        consumed = _as("consumption", loads, customer=pl.col("resource"), gesq_mwh=pl.col("sched_mw") / -12)
        stored_market.store(day, tables | {"consumption": consumed})
    for quarter in {rated_quarter(day) for day in days_of(MONTH)}:
        number = pl.int_range(pl.len()) * (quarter.number + 36)
        hours = {"forced_outage_hours": number % 300, "service_hours": 1200 + number % 600}
        rows = _as("outage_hours", published_month.units(), quarter=pl.lit(str(quarter)), **hours)
        stored_market.store(quarter.start_date, {"outage_hours": rows})
    return {}


def _weights(hours: Sequence[datetime]) -> dict[tuple[Service, str], Weights]:
    return many_weights(StoredData(), MONTH, current_rules(), cost_by_hour=dict.fromkeys(hours, Decimal(1)))


def share_month(days: int) -> Figures:
    """Up to each party's centavos."""
    start, cpu = time.perf_counter(), time.process_time()
    found = _weights(hours_of(MONTH)[: days * 24])
    amounts = [amount for weights in found.values() for _, amount in weights.split(Decimal(10**9))]
    taken = {"seconds": time.perf_counter() - start, "CPU seconds": time.process_time() - cpu}
    if sum(amounts) != len(found) * 10**9 or not all(weights.is_complete for weights in found.values()):
        raise AssertionError("A cost was not wholly shared, or some data was not found.")
    return taken | {"intervals": days * 288, "amounts": len(amounts), "peak MB": own_peak_mb()}


def share_plainly(days: int, sample: int) -> Figures:
    """Of hours spread evenly through the month. Fails unless the engine gives them the same weights."""
    every = hours_of(MONTH)[: days * 24]
    hours, stored, taken = every[:: -max(len(every) // sample, 1)][:sample], StoredData(), 0.0
    plain: dict[tuple[str, str, str], Decimal] = defaultdict(Decimal)
    for hour in hours:
        day, within = trading_day(hour), pl.col("interval").is_between(hour - HOUR, hour, "right")
        frames = {
            name: stored.rows(name, [day]).filter(within) for name in ("prices", "quantities", "consumption")
        }
        frames["capacity"] = stored.rows("capacity", [day])
        frames["outage_hours"] = stored.rows("outage_hours", [rated_quarter(day).start_date])
        rows = {name: frame.to_dicts() for name, frame in frames.items()}
        start = time.perf_counter()
        for region in REGIONS:
            for service, shares in reserves_plain.hour_shares(rows, region, Decimal).items():
                for party, share in shares.items():
                    plain[service, region, party] += share / len(hours)
        taken += time.perf_counter() - start
    engine = {
        (str(service), region, share.party): share.weight
        for (service, region), weights in _weights(hours).items()
        for share in weights.shares
    }
    if engine.keys() != plain.keys() or any(abs(engine[key] - plain[key]) > _TOLERANCE for key in plain):
        raise AssertionError("The engine and the formulas as written differ.")
    return {"seconds": taken, "intervals": len(hours) * 12, "equal weights": len(plain)}

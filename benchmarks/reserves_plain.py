"""The causer-pays formulas as the rules write them, for one region and hour, with the shipped numbers."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

Number = Any  # Decimal for the benchmark, and Fraction for the tests.
Figures = Mapping[str, Number]


def runway(schedules: Figures, factors: Figures) -> dict[str, Number]:
    """Every term of every unit's sum. Only the inner sum of factors is kept from one unit to the next."""
    units = sorted(schedules, key=lambda unit: -schedules[unit])
    e = [*(schedules[unit] for unit in units), 0]
    pf = [factors[unit] for unit in units]
    pf_up_to = [sum(pf[: i + 1]) for i in range(len(units))]
    return {
        unit: sum((e[i] - e[i + 1]) / e[0] * pf[x] / pf_up_to[i] for i in range(x, len(units)))
        for x, unit in enumerate(units)
    }


def _pro_rata(part: Number, sizes: Figures) -> dict[str, Number]:
    total = sum(sizes.values())
    return {party: part * size / total for party, size in sizes.items() if size}


def hour_shares(
    rows: Mapping[str, Sequence[Mapping[str, Any]]], region: str, number: Callable[[Any], Number]
) -> dict[str, dict[str, Number]]:
    """By service and party, from one hour's rows of each layout."""
    capacity = {row["resource"]: row["capacity_mw"] for row in rows["capacity"]}
    factors = dict.fromkeys(capacity, number(1)) | {
        row["resource"]: 1 + number(row["forced_outage_hours"]) / number(hours)
        for row in rows["outage_hours"]
        if (hours := row["forced_outage_hours"] + row["service_hours"])
    }

    here, by_interval = set(), defaultdict[Any, dict[str, Number]](dict)
    for row in rows["prices"]:
        if row["region"] == region and (unit := row["resource"]) in capacity:
            here.add(unit)
            if capacity[unit] >= 5 and row["sched_mw"] > 0:
                by_interval[row["interval"]][unit] = number(row["sched_mw"])
    on_runway, generated, consumed = (defaultdict[str, Number](int) for _ in range(3))
    for schedules in by_interval.values():
        for unit, share in runway(schedules, factors).items():
            on_runway[unit] += share / len(by_interval) / 2
    for row in rows["quantities"]:
        if row["resource"] in here:
            generated[row["resource"]] += number(max(row["gesq_mwh"], 0))
    for row in rows["consumption"]:
        if row["region"] == region:
            consumed[row["customer"]] += number(max(row["gesq_mwh"], 0))

    whole, quarter = number(1), number(1) / 4
    capped = _pro_rata(whole, {unit: min(mwh, number(5)) for unit, mwh in generated.items()} | consumed)
    customers = _pro_rata(quarter, consumed)
    return {
        "primary": {**on_runway, **customers, "TRANSMISSION": quarter},
        "secondary": capped,
        "tertiary": capped,
        "black_start": {**_pro_rata(quarter, generated), **customers, "TRANSMISSION": 2 * quarter},
        "must_run": _pro_rata(whole, generated | consumed),
    }

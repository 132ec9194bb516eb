"""Qualification, quantity and amount, row by row in fractions. It shares no code with the rulebook."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from math import floor

STEP = timedelta(minutes=5)
MUST_RUN = ("THERMAL LIMITS", "SYSTEM VOLTAGE", "REAL POWER BALANCING")


class Incomplete(Exception):
    pass


@dataclass(frozen=True)
class Interval:
    claimant: str
    period: str
    category: str
    sg: Fraction | None = None
    acq: Fraction | None = None
    price: Fraction | None = None


def needed(row, column):
    if row is None or row[column] is None:
        raise Incomplete
    return Fraction(row[column])


def half_up(value, decimals):
    size = Fraction(floor(abs(value) * 10**decimals + Fraction(1, 2)), 10**decimals)
    return size if value >= 0 else -size


def day_of(stamp):
    return stamp.date() - timedelta(days=stamp.hour == stamp.minute == 0)


def period_of(day):
    return f"{day + timedelta(days=10) if day.day > 25 else day:%Y-%m}"


class PlainRules:
    def __init__(self, rows, changes=()):
        """`changes` are (name, value, first day), none older than the value that it replaces."""
        self.rows, self.changes = rows, sorted(changes, key=lambda change: change[2])
        self.prices, self.listed, self.readings = (
            {(row["resource"], row["interval"]): row for row in rows[layout]}
            for layout in ("prices", "constrained_on", "quantities")
        )
        self.instructions = {
            (row["resource"], row["interval"]): row
            for row in sorted(rows["instructions"], key=lambda row: row["discrepancy"])
        }
        self.units = {row["resource"]: row for row in rows["units"]}

    def parameters(self, day):
        return {
            "category_priority": "intervention,price_mitigation,price_substitution,out_of_merit",
            "mitigation_fuels": "OIL,LNG" if day >= date(2025, 12, 11) else "OIL",
            "mitigation_ramp_start": "initial_loading",
            "sg_decimals": "6",
            "deviation_floor_mwh": "1",
            "deviation_share": "0.015",
            "amount_floor": "unit",
        } | {name: value for name, value, since in self.changes if since <= day}

    def owner(self, unit, day):
        lists = {row["day"] for row in self.rows["capacity"]}
        applies = max((each for each in lists if each <= day), default=min(lists))
        owners = {
            row["resource"]: row["participant"] for row in self.rows["capacity"] if row["day"] == applies
        }
        return owners.get(unit)

    def target(self, key):
        if key in self.instructions:
            return needed(self.instructions[key], "instruction_mw")
        return needed(self.prices.get(key), "sched_mw")

    def category(self, key, rules):
        flag = self.prices.get(key, {}).get("flag")
        ordered = self.instructions.get(key, {}).get("category")
        fuel = self.units.get(key[0], {}).get("fuel")
        try:
            running = self.target(key) > 0
        except Incomplete:
            running = True  # A missing target is not read as zero.
        met = {
            "intervention": ordered == "MARKET INTERVENTION/SUSPENSION" or (flag == "AP" and running),
            "price_mitigation": flag == "SEC" and running and fuel in rules["mitigation_fuels"].split(","),
            "price_substitution": key in self.listed,
            "out_of_merit": ordered == "MOT RAISE" or ordered in MUST_RUN,
        }
        return next((name for name in rules["category_priority"].split(",") if met[name]), None)

    def snapshot_sum(self, system, kind, stamp):
        that_day = [
            row
            for row in self.rows["snapshots"]
            if (row["system"], row["kind"], day_of(row["interval"])) == (system, kind, day_of(stamp))
        ]
        now = {row["point"]: row for row in that_day if row["interval"] == stamp}
        if not now:
            raise Incomplete
        return sum(needed(now.get(point), "snapshot_mw") for point in {row["point"] for row in that_day})

    def scheduled_generation(self, key, category, rules):
        unit, stamp = key
        ramp = rules["mitigation_ramp_start"] if category == "price_mitigation" else "initial_loading"
        if category == "intervention" or ramp == "previous_target":
            start = self.target((unit, stamp - STEP))
        elif ramp == "target":
            start = self.target(key)
        else:
            start = needed(self.readings.get(key), "initial_loading_mw")
        sg = (start + self.target(key)) / 24
        if system := self.units.get(unit, {}).get("system"):
            scheduled = self.snapshot_sum(system, "SCHEDULING", stamp)
            if scheduled == 0:
                raise Incomplete
            sg *= self.snapshot_sum(system, "NODE", stamp) / scheduled
        return half_up(sg, int(rules["sg_decimals"]))

    def quantity(self, key, category, rules):
        reading, sg = self.readings.get(key), None
        counted = needed(reading, "gesq_mwh")
        if not (category == "out_of_merit" and self.instructions[key]["category"] in MUST_RUN):
            sg = self.scheduled_generation(key, category, rules)
            allowed = max(Fraction(rules["deviation_floor_mwh"]), Fraction(rules["deviation_share"]) * sg)
            counted = counted if counted <= sg + allowed else sg
        acq = max(counted - needed(reading, "bcq_mwh") - needed(reading, "asie_mwh"), 0)
        price = (
            needed(self.prices.get(key), "lmp") if reading["price"] is None else Fraction(reading["price"])
        )
        return sg, acq, price

    def intervals(self):
        found = {}
        for key in {*self.prices, *self.listed, *self.instructions}:
            day = day_of(key[1])
            rules = self.parameters(day)
            claimant, category = self.owner(key[0], day), self.category(key, rules)
            if claimant and category:
                try:
                    figures = self.quantity(key, category, rules)
                except Incomplete:
                    figures = ()
                found[key] = Interval(claimant, period_of(day), category, *figures)
        return found

    def amounts(self):
        """For each claimant, unit, period and category: intervals, incomplete ones, MWh and pesos."""
        costs = {(row["resource"], row["period"], row["category"]): row for row in self.rows["costs"]}
        groups = defaultdict(dict)
        for (unit, stamp), each in self.intervals().items():
            groups[each.claimant, unit, each.period, each.category][stamp] = each
        totals = {}
        for key, group in groups.items():
            complete = {stamp: each for stamp, each in group.items() if each.acq is not None}
            pesos = self.amount(complete, costs[key[1:]]) if key[1:] in costs else None
            mwh = sum(each.acq for each in complete.values())
            totals[key] = (len(group), len(group) - len(complete), mwh, pesos)
        return totals

    def amount(self, intervals, costs):
        total = Fraction()
        for stamp, each in intervals.items():
            owed = each.acq * (needed(costs, "fuel_rate") + needed(costs, "vom_rate") - each.price)
            total += max(owed, 0) if self.parameters(day_of(stamp))["amount_floor"] == "interval" else owed
        if any(each.acq > 0 for each in intervals.values()):
            total += Fraction(costs["startup_php"] or 0) + Fraction(costs["shutdown_php"] or 0)
        return half_up(max(total, 0), 2)

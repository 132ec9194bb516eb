"""Markets as plain rows, and the way from there into the engine."""

from collections import defaultdict
from dataclasses import fields
from datetime import date, datetime
from decimal import Decimal

import polars as pl

from market.files import LAYOUTS
from rulebook.amount import unit_amounts, with_shortfall
from rulebook.market_data import MarketData
from rulebook.parameters import ParameterBook
from rulebook.quantity import interval_working

AT = "2026-06-10 10:05"
INTERVENTION = "MARKET INTERVENTION/SUSPENSION"
SCHEMAS = {name: layout.schema | {"source": pl.String()} for name, layout in LAYOUTS.items()}


def _typed(value, dtype):
    if value is not None and dtype.is_decimal():
        return Decimal(value)
    if isinstance(value, str) and dtype.is_temporal():
        return (date if dtype == pl.Date else datetime).fromisoformat(value)
    return value


class Market:
    """Unless told otherwise, a row is about the unit G1 of AGOS, in Luzon, in the interval `AT`."""

    def __init__(self, *, registered=True):
        self.rows = defaultdict(list)
        if registered:
            self.register("2022-01-01")

    def add(self, layout, **values):
        values = {"interval": AT, "resource": "G1", "region": "LUZON", "source": "test"} | values
        schema = SCHEMAS[layout]
        self.rows[layout].append({name: _typed(values.get(name), dtype) for name, dtype in schema.items()})
        return self

    def register(self, day, participant="AGOS", **where):
        return self.add("capacity", day=day, participant=participant, **where)

    def schedule(self, mw=60, flag="OK", lmp=4000, **where):
        return self.add("prices", sched_mw=mw, flag=flag, lmp=lmp, **where)

    def listed(self, **where):
        return self.add("constrained_on", **where)

    def instruct(self, mw, category="MOT RAISE", *, discrepancy=False, **where):
        return self.add(
            "instructions", instruction_mw=mw, category=category, discrepancy=discrepancy, **where
        )

    def meter(self, gesq=5, *, bcq=0, asie=0, il=60, **more):
        return self.add(
            "quantities", gesq_mwh=gesq, bcq_mwh=bcq, asie_mwh=asie, initial_loading_mw=il, **more
        )

    def unit(self, fuel="OIL", system=None, **where):
        return self.add("units", fuel=fuel, system=system, **where)

    def snapshot(self, point, mw, system="SITE", **where):
        kind = "NODE" if point.startswith("N") else "SCHEDULING"
        return self.add("snapshots", system=system, point=point, kind=kind, snapshot_mw=mw, **where)

    def costs(self, fuel=9500, vom=500, period="2026-06", category="price_substitution", **more):
        return self.add("costs", fuel_rate=fuel, vom_rate=vom, period=period, category=category, **more)

    def substituted(self, gesq=5, *, lmp=4000, **where):
        """A complete interval under price substitution, whose SG is 5 MWh."""
        return self.schedule(60, "PSM", lmp, **where).listed(**where).meter(gesq, **where)

    def frame(self, layout):
        return pl.DataFrame(self.rows[layout], schema=SCHEMAS[layout])

    def working(self, *changes, **days):
        data = MarketData(**{field.name: self.frame(field.name) for field in fields(MarketData)})
        return interval_working(data, ParameterBook(changes), **days)

    def interval(self, *changes):
        """The working of the one interval that qualifies."""
        (row,) = with_shortfall(
            self.working(*changes), self.frame("costs"), ParameterBook(changes)
        ).to_dicts()
        return row

    def amounts(self, *changes):
        return unit_amounts(self.working(*changes), self.frame("costs"), ParameterBook(changes))

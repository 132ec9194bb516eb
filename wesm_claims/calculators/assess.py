import argparse

import polars as pl

from rulebook import wording
from rulebook.amount import unit_amounts, with_shortfall
from rulebook.errors import RuleError
from rulebook.rules import Rules
from wesm_claims.calculators import inputs
from wesm_claims.calculators.report import Report, warn

_UNIT = ("claimant", "unit", "billing_period", "category")
_TOTALS = (*_UNIT, "intervals", "incomplete_intervals", "eligible_mwh", "amount_php")
_INTERVALS = (
    *(*_UNIT, "interval", "region", "ground", "target_mw", "ramp_start", "ramp_start_mw", "node_mw"),
    *("scheduling_point_mw", "sg_mwh", "allowed_mwh", "gesq_mwh", "bcq_mwh", "asie_mwh", "acq_mwh"),
    *("price", "fuel_rate", "vom_rate", "shortfall_php", "missing"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_paths(parser)
    inputs.add_days(parser)
    parser.add_argument("--unit", action="append", help="only this unit; may be repeated")
    parser.add_argument("--intervals", action="store_true", help="print every interval's working")


def calculate(options: argparse.Namespace, rules: Rules) -> Report:
    frames = inputs.read_frames(options.paths)
    working = inputs.working(frames, options, rules)
    if options.unit:
        units = {name.strip().upper() for name in options.unit}
        if unknown := units.difference(frames["capacity"]["resource"]):
            raise RuleError(f"--unit {', '.join(sorted(unknown))} is not in the capacity list.")
        working = working.filter(pl.col("resource").is_in(units))
    if working.is_empty():
        warn("no interval qualifies in these files and dates.")
    elif incomplete := working["missing"].count():
        warn(
            f"{wording.counted(incomplete, 'incomplete interval')} not counted; --intervals shows what is missing."
        )
    compute, columns = (with_shortfall, _INTERVALS) if options.intervals else (unit_amounts, _TOTALS)
    result = compute(working, frames["costs"], rules.parameters)
    return Report(
        columns, result.rename({"resource": "unit", "period": "billing_period"}).select(columns).rows()
    )

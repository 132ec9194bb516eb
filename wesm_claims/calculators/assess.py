import argparse
from difflib import get_close_matches

from market.files import normalise_code
from rulebook.amount import COST_KEY, unit_amounts, with_shortfall
from rulebook.errors import RuleError
from rulebook.rules import Rules
from wesm_claims.calculators import inputs, intervals
from wesm_claims.calculators.report import Report, some, warn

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
    days = intervals.chosen_days(options)
    frames = inputs.read_frames(options)
    registered = intervals.registered_units(frames)
    units = [_unit(name, registered) for name in options.unit or ()]
    working = intervals.working(frames, days, rules, units)
    if working.is_empty():
        warn("no interval qualifies in these files and dates.")
    intervals.warn_of_incomplete(working)
    # With no costs at all the user wants quantities only. With some, a gap is likely a slip.
    uncosted = working.select(COST_KEY).unique().join(frames["costs"], on=COST_KEY, how="anti")
    if not frames["costs"].is_empty() and not uncosted.is_empty():
        warn(f"no costs, so no amount, for: {some(map(' '.join, uncosted.iter_rows()))}")
    compute, columns = (with_shortfall, _INTERVALS) if options.intervals else (unit_amounts, _TOTALS)
    result = compute(working, frames["costs"], rules.parameters)
    return Report(
        columns, result.rename({"resource": "unit", "period": "billing_period"}).select(columns).rows()
    )


def _unit(name: str, registered: set[str]) -> str:
    code = normalise_code(name)
    if code not in registered:
        nearest = get_close_matches(code, registered)
        hint = f" The nearest: {', '.join(nearest)}." if nearest else ""
        raise RuleError(f"--unit {name!r} is not in the capacity list.{hint}")
    return code

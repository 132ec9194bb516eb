import argparse

from rulebook import trading_amounts
from rulebook.rules import Rules
from wesm_claims.calculators import inputs
from wesm_claims.calculators.report import Report, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_paths(parser)
    parser.add_argument("--hours", action="store_true", help="print every hour's working instead")
    left_out = " ".join(f"{what}: {instead}" for what, instead in trading_amounts.LEFT_OUT)
    parser.epilog = f"Circular DC2013-03-0005 leaves these out. {left_out}"


def calculate(options: argparse.Namespace, rules: Rules) -> Report:
    frames = inputs.read_frames(options)
    hours = trading_amounts.work_out(frames["hourly_trading"])
    sums = trading_amounts.other_sums(frames["other_sums"])
    settlements = trading_amounts.settle(hours, sums)
    for caution in trading_amounts.cautions(hours, sums):
        warn(caution)
    if options.hours:
        return Report(trading_amounts.HOUR_COLUMNS, trading_amounts.hour_rows(hours))
    return Report(trading_amounts.Settlement._fields, settlements)

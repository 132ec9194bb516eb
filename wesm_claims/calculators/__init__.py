"""The rulebook on the command line: no database, no set-up."""

import argparse
import io
import os
import sys
from importlib import import_module
from pathlib import Path

COMMANDS = {
    "inspect": "Say what data files hold: layout, rows, resources, first and last interval.",
    "deadlines": "Print a billing period's timetable and a claim's deadlines.",
    "assess": "Find qualifying intervals in data files, with their eligible MWh and amounts.",
    "schedule": "Print every instalment of the approvals in data files.",
    "reserve-shares": "Print each party's share of an hour's reserve cost under causer pays (a draft).",
    "rerun": "Check a study's prices by an automatic pricing re-run (a draft circular).",
    "trading-amounts": "Work out trading and settlement amounts of the hourly market, before 26 June 2021.",
}
_BAD_INPUT = 2


def run(argv: list[str]) -> int:
    # Imported here so that listing the commands does not load Polars.
    from market.files import FileRefused
    from rulebook.errors import RuleError
    from wesm_claims.calculators import inputs, report

    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding == "ascii":
        sys.stdout.reconfigure(encoding="utf-8")  # A bare locale could not print a code with Ñ.
    name, *arguments = argv
    calculator = import_module(f"{__name__}.{name.replace('-', '_')}")
    parser = argparse.ArgumentParser(prog=f"wesm-claims {name}", description=COMMANDS[name])
    calculator.add_arguments(parser)
    parser.add_argument("--format", choices=report.FORMATS, default="table", help="default: table")
    parser.add_argument(
        "--parameters", type=Path, metavar="FILE", help="JSON file of changes to parameters and the calendar"
    )
    try:
        options = parser.parse_intermixed_args(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        result = calculator.calculate(options, inputs.read_rules(options.parameters))
        report.write(result, options.format, sys.stdout)
        sys.stdout.flush()
    except (FileRefused, RuleError) as refusal:
        sys.stderr.write(f"wesm-claims {name}: {refusal}\n")
        return _BAD_INPUT
    except BrokenPipeError:
        # The reader, often `head`, has all it wants; keep Python from complaining as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0

import argparse
from datetime import UTC, datetime
from pathlib import Path

from rulebook.dispatch import CAVEAT
from rulebook.dispatch.outcome import COLUMNS
from rulebook.dispatch.reading import MOST_BYTES, read_study
from rulebook.dispatch.rerun import rerun
from rulebook.errors import RuleError
from rulebook.periods import manila_date
from rulebook.rules import Rules
from wesm_claims.calculators.report import Report, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = CAVEAT
    parser.add_argument("study", type=Path, metavar="STUDY.json", help="see docs/pricing-rerun.md")


def calculate(options: argparse.Namespace, rules: Rules) -> Report:
    try:
        with options.study.open("rb") as file:
            study = read_study(file.read(MOST_BYTES + 1))
        outcome = rerun(study, rules.on(study.trading_day or manila_date(datetime.now(UTC)))).outcome
    except OSError as error:
        raise RuleError(f"{options.study}: {error.strerror}.") from None
    except RuleError as error:
        raise RuleError(f"{options.study}: {error}") from None
    for note in outcome.notes:
        warn(note)
    if options.format == "table":
        warn(CAVEAT)
    return Report(COLUMNS, list(outcome.rows()))

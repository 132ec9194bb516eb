"""Assesses a suspended month for the whole market from stored data, beside a plain row-by-row version.

The month is generated straight into storage. The earlier months are its rows with their dates shifted: each
day is an import with files of its own, which are really read. Every step runs in a new process, with the
operating system's file cache warm. The engine's time includes reading its rows; the plain version's does not.
"""

import argparse
from statistics import median

from benchmarks import site
from benchmarks.results import Result, median_ratio, show

_STEPS = "benchmarks.assessing_steps"
_ROUNDS, _UNIT_ROUNDS = 5, 15
_LONG_MONTHS, _YEAR_MONTHS = 10, 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--days", type=int, default=31, help="days stored of each month (default: all)")
    parser.add_argument("--sample", type=int, default=13, help="units for the plain version (default: 13)")
    parser.add_argument("--month-only", action="store_true", help="leave out the year of data")


def _step(label: str, step: str, *arguments: int) -> dict[str, float]:
    figures = site.step(_STEPS, step, *arguments)
    show(label, figures)
    return figures


def measure(options: argparse.Namespace) -> list[Result]:
    with site.throw_away_site():
        site.step(_STEPS, "store_month", options.days)
        engine, passes, plain = [], [], []
        for _ in range(_ROUNDS):  # In turns, because the machine's speed drifts.
            engine.append(_step("The whole market, one month", "assess_market", 1))
            passes.append(_step("The survey's pass", "survey_pass"))
            plain.append(_step("Row by row, a sample", "assess_plainly", options.sample))
        survey = _step("The survey after an import", "survey")
        _step("A claim for twenty units", "claim_for_large_company")
        peak = max(run["peak MB"] for run in (*engine, *passes, survey))
        fast, surveyed, slow = (
            median_ratio(runs, "qualifying intervals", "seconds") for runs in (engine, passes, plain)
        )
        results = [
            Result("Assessing: row rate, against plain Decimal", fast / slow, "at least", 30),
            Result("Assessing: the survey's pass, against the same", surveyed / slow, "at least", 30),
            Result("Assessing: peak MB, one month", peak, "at most", 1500),
        ]
        if options.month_only:
            return results
        unit = _step("One unit, a month stored", "assess_one_unit", _UNIT_ROUNDS)
        site.step(_STEPS, "store_earlier_months", options.days, _YEAR_MONTHS)
        unit_later = _step("One unit, a year stored", "assess_one_unit", _UNIT_ROUNDS)
        long = _step("The whole market, ten months", "assess_market", _LONG_MONTHS)
        month = median(run["seconds"] for run in engine)
        slowed = unit_later["median ms"] / unit["median ms"]
        return [
            *results,
            Result("Assessing: one unit with a year stored, against a month", slowed, "at most", 1.5),
            Result("Assessing: ten months' time, against one", long["seconds"] / month, "at most", 12),
            Result("Assessing: peak MB, ten months", long["peak MB"], "at most", 2000),
        ]

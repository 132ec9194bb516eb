"""Shares every service's cost for a month from stored data, beside a direct transcription of the formulas.

The month has 520 units and 680 customers in three regions. Each step runs in a new process, with the file
cache warm. The engine's time includes reading its rows; the transcription's, in Decimal, does not. Reactive
support is left out, because it goes by recorded cause and reads no interval.
"""

import argparse

from benchmarks import site
from benchmarks.results import Result, median_ratio, show

_STEPS = "benchmarks.reserves_steps"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--days", type=int, default=31, choices=range(1, 32), metavar="N", help="default: all"
    )
    parser.add_argument("--sample", type=int, default=4, help="hours for the transcription (default: 4)")
    parser.add_argument("--rounds", type=int, default=3, help="default: 3")


def measure(options: argparse.Namespace) -> list[Result]:
    engine, plain = [], []
    with site.throw_away_site():
        site.step(_STEPS, "store_month", options.days)
        for _ in range(options.rounds):  # In turns, because the machine's speed drifts.
            engine.append(site.step(_STEPS, "share_month", options.days))
            show("All services and regions", engine[-1])
            plain.append(site.step(_STEPS, "share_plainly", options.days, options.sample))
            show("The formulas as written, a sample", plain[-1])
    fast, slow = (median_ratio(runs, "intervals", "seconds") for runs in (engine, plain))
    return [
        Result("Reserves: interval rate, against the formulas", fast / slow, "at least", 30),
        Result("Reserves: peak MB, one month", max(run["peak MB"] for run in engine), "at most", 1500),
    ]

"""All else that a month's billing does at the billing benchmark's size, from planning to paying out.

Each step runs in a new process, through the real operations and pages. No PDF is made.
"""

import argparse

from benchmarks import site
from benchmarks.results import Result, show

_STEPS = "benchmarks.billing_month_steps"
ORDER = (
    "plan",
    "finalise",
    "switch",
    "look_ahead",
    "bill",
    "export",
    "collect",
    "pay_out",
    "read_the_books",
    "verify",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--claims", type=int, default=100)
    parser.add_argument("--customers", type=int, default=3000)
    parser.add_argument("--members", type=int, default=300)


def measure(options: argparse.Namespace) -> list[Result]:
    peaks = []
    with site.throw_away_site():
        site.step(_STEPS, "fill", options.claims, options.customers, options.members)
        for name in ORDER:
            show(name, figures := site.step(_STEPS, name))
            peaks.append(figures["peak MB"])
    return [Result("A month's billing: largest process, in MB", max(peaks), "at most", 1024)]

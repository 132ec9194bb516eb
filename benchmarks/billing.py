"""A billing run of 100 claims over 3,000 customers under 300 members, then ten times the customers."""

import argparse
import sys
from statistics import median
from typing import Literal

from benchmarks import site
from benchmarks.results import Result, median_ratio, run, show

_CLAIMS, _MEMBERS = 100, 300
_STEPS = "benchmarks.billing_steps"
_RATIOS: list[tuple[str, str, str, Literal["at most", "at least"], float]] = [
    ("Prepare and issue, over a bare COPY", "issue_s", "copy_s", "at most", 3),
    ("PDF rate, over bare WeasyPrint's", "bare_pdf_s", "one_worker_s", "at least", 0.8),
    ("Two workers' rate, over one's", "one_worker_s", "two_workers_s", "at least", 1.7),
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--customers", type=int, default=3000)
    parser.add_argument("--rounds", type=int, default=5, help="how often each thing is timed (default: 5)")
    parser.add_argument("--usual-only", action="store_true", help="leave out ten times the customers")


def measure(options: argparse.Namespace) -> list[Result]:
    with site.throw_away_site():
        rounds = _usual(options.customers, max(options.rounds, 1))
        results = [
            Result(name, median_ratio(rounds, figure, over), bound, target)
            for name, figure, over, bound, target in _RATIOS
        ]
        every = rounds
        if not options.usual_only:
            every = [*rounds, tenfold := _tenfold(options.customers * 10)]
            for name, figure in (("Prepare and issue", "issue_s"), ("One PDF", "one_worker_s")):
                ratio = tenfold[figure] / median(each[figure] for each in rounds)
                results.append(Result(f"{name} at ten times the customers", ratio, "at most", 12))
    peak = max(value for each in every for name, value in each.items() if name.endswith("_mb"))
    return [*results, Result("Largest process, in MB", peak, "at most", 1024)]


def _usual(customers: int, count: int) -> list[dict[str, float]]:
    """A run is issued only once, so every round starts from a copy of the same database."""
    site.keep_database("empty")
    site.step(_STEPS, "fill", _CLAIMS, customers, _MEMBERS)
    site.keep_database("filled")
    rounds = []
    for number in range(1, count + 1):
        site.restore_database("filled")
        rounds.append(site.step(_STEPS, "issue_beside_copy") | site.step(_STEPS, "render", 1))
        show(f"{customers:,} customers, round {number}", rounds[-1])
    return rounds


def _tenfold(customers: int) -> dict[str, float]:
    site.restore_database("empty")
    site.step(_STEPS, "fill", _CLAIMS, customers, _MEMBERS)
    figures = site.step(_STEPS, "issue") | site.step(_STEPS, "render_one")
    show(f"{customers:,} customers", figures)
    return figures


def main() -> int:
    return run([sys.modules[__name__]], sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())

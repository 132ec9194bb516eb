"""A billing run of 100 claims over 3,000 customers under 300 members, then ten times the customers."""

import argparse
import sys

from benchmarks import site
from benchmarks.results import Result, apart, run, show

_CLAIMS, _MEMBERS = 100, 300


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--customers", type=int, default=3000)
    parser.add_argument("--rounds", type=int, default=3, help="how often each way of making PDFs is timed")
    parser.add_argument("--usual-only", action="store_true", help="leave out ten times the customers")


def measure(options: argparse.Namespace) -> list[Result]:
    sizes = [usual := _size(options.customers, max(options.rounds, 1))]
    results = [
        Result("Prepare and issue, over a bare COPY", usual["issue_s"] / usual["copy_s"], "at most", 3),
        Result(
            "PDF rate, over bare WeasyPrint's", usual["bare_pdf_s"] / usual["one_worker_s"], "at least", 0.8
        ),
        Result(
            "Two workers' rate, over one's", usual["one_worker_s"] / usual["two_workers_s"], "at least", 1.7
        ),
    ]
    if not options.usual_only:
        sizes.append(tenfold := _size(options.customers * 10, 0))
        for name, figure in (("Prepare and issue", "issue_s"), ("One PDF", "one_worker_s")):
            ratio = tenfold[figure] / usual[figure]
            results.append(Result(f"{name} at ten times the customers", ratio, "at most", 12))
    peak = max(value for each in sizes for name, value in each.items() if name.endswith("_mb"))
    return [*results, Result("Largest process, in MB", peak, "at most", 1024)]


def _size(customers: int, rounds: int) -> dict[str, float]:
    figures = apart(_on_new_site, customers, rounds)
    show(f"{customers:,} customers", figures)
    return figures


def _on_new_site(customers: int, rounds: int) -> dict[str, float]:
    with site.throw_away_site():
        from benchmarks import billing_steps

        figures = billing_steps.prepare_and_issue(
            beside_copy=rounds > 0, claims=_CLAIMS, customers=customers, members=_MEMBERS
        )
        return figures | (billing_steps.render(rounds) if rounds else billing_steps.render_one())


def main() -> int:
    return run([sys.modules[__name__]], sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())

"""A billing run of 100 claims over 3,000 customers under 300 members, then ten times the customers."""

import argparse
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor

from benchmarks import site

_CLAIMS, _MEMBERS = 100, 300


def _measure(customers: int, rounds: int) -> dict[str, float]:
    with site.throw_away_site():
        from benchmarks import billing_steps

        figures = billing_steps.prepare_and_issue(
            beside_copy=rounds > 0, claims=_CLAIMS, customers=customers, members=_MEMBERS
        )
        return figures | (billing_steps.render(rounds) if rounds else billing_steps.render_one())


def _apart(customers: int, rounds: int) -> dict[str, float]:
    """In a new process, so that each size has its own peak memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        figures = pool.submit(_measure, customers, rounds).result()
    sys.stdout.write(
        f"{customers:,} customers: "
        + ", ".join(f"{name} {value:,.1f}" for name, value in figures.items())
        + "\n"
    )
    sys.stdout.flush()
    return figures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=3000)
    parser.add_argument("--rounds", type=int, default=3, help="how often each way of making PDFs is timed")
    parser.add_argument("--usual-only", action="store_true", help="leave out ten times the customers")
    options = parser.parse_args()
    sizes = [usual := _apart(options.customers, max(options.rounds, 1))]
    results = [
        ("Prepare and issue, over a bare COPY", usual["issue_s"] / usual["copy_s"], "at most", 3),
        ("PDF rate, over bare WeasyPrint's", usual["bare_pdf_s"] / usual["one_worker_s"], "at least", 0.8),
        ("Two workers' rate, over one's", usual["one_worker_s"] / usual["two_workers_s"], "at least", 1.7),
    ]
    if not options.usual_only:
        sizes.append(tenfold := _apart(options.customers * 10, 0))
        for name, figure in (("Prepare and issue", "issue_s"), ("One PDF", "one_worker_s")):
            results.append(
                (f"{name} at ten times the customers", tenfold[figure] / usual[figure], "at most", 12)
            )
    peak = max(value for each in sizes for name, value in each.items() if name.endswith("_mb"))
    results.append(("Largest process, in MB", peak, "at most", 1024))
    missed = 0
    for name, value, bound, target in results:
        met = value <= target if bound == "at most" else value >= target
        missed += not met
        sys.stdout.write(f"{name:<48}{value:>9.2f}  {bound} {target}: {'met' if met else 'MISSED'}\n")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())

"""Runs one benchmark, or all of them. Exits 1 if a target is missed."""

import argparse
import sys
from importlib import import_module

from benchmarks.results import run

NAMES = ("billing", "billing_month", "importing", "assessing", "reserves", "pages", "rerun", "rush")


def main(argv: list[str]) -> int:
    if argv and argv[0] in NAMES:
        return run([import_module(f"benchmarks.{argv[0]}")], argv[1:])
    if argv and argv[0] not in ("-h", "--help") and argv[0].startswith("-"):
        return run([import_module("benchmarks.billing")], argv)  # Flags with no name are billing's.
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("name", nargs="?", choices=NAMES, help="`NAME --help` gives its flags")
    parser.parse_args(argv)
    return run([import_module(f"benchmarks.{name}") for name in NAMES], [])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

import argparse

from market.files import summarise
from rulebook.rules import Rules
from wesm_claims.calculators import inputs
from wesm_claims.calculators.report import Report

_COLUMNS = ("file", "layout", "rows", "resources", "first_interval", "last_interval", "member")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_paths(parser)


def calculate(options: argparse.Namespace, rules: Rules) -> Report:
    rows = []
    for table in inputs.read_tables(options):
        held = summarise(table)
        span = (held.first_interval, held.last_interval)
        rows.append((table.file, table.layout.name, held.rows, held.resources, *span, table.member))
    return Report(_COLUMNS, rows)

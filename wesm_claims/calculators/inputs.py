"""The calculators' arguments and files."""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path

import polars as pl

from market.files import LAYOUTS, Table, find_files, latest, read_file
from rulebook import wording
from rulebook.errors import RuleError
from rulebook.rules import Rules
from wesm_claims.calculators.report import warn

Frames = dict[str, pl.DataFrame]
# The holidays package knows none after 2100, so a mistyped year would be counted without them.
YEARS = range(2000, 2100)


def day(text: str) -> date:
    try:
        value = date.fromisoformat(text.strip())
    except ValueError:
        value = date.min
    if value.year not in YEARS:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date; write it like 2026-06-25")
    return value


def add_paths(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="a data file or a folder of them")


def add_days(parser: argparse.ArgumentParser) -> None:
    for flag, end, default in (("--from", "first", date.min), ("--to", "last", date.max)):
        parser.add_argument(
            flag, dest=f"{end}_day", type=day, default=default, metavar="DATE", help=f"{end} trading day"
        )


def read_rules(path: Path | None) -> Rules:
    if path is None:
        return Rules()
    try:
        return Rules.from_data(json.loads(path.read_bytes(), parse_float=Decimal))
    except OSError as error:
        raise RuleError(f"{path}: {error.strerror}.") from None
    except RuleError as error:
        raise RuleError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise RuleError(f"{path} is not JSON ({error}). docs/calculators.md shows the form.") from None


def read_tables(options: argparse.Namespace) -> Iterator[Table]:
    for path in find_files(options.paths):
        # People keep the parameters file in the folder of data that it goes with.
        if options.parameters and path.resolve() == options.parameters.resolve():
            continue
        for table in read_file(path):
            for notice in table.notices:
                warn(notice if table.file in notice else f"{table.file}: {notice}")
            yield table


def read_frames(options: argparse.Namespace) -> Frames:
    """One frame a layout. Where two files give one key, the later file wins, as a later import would."""
    return frames_of(read_tables(options))


def frames_of(tables: Iterable[Table]) -> Frames:
    found: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for table in tables:
        found[table.layout.name].append(table.frame)
    frames = {name: latest(layout, found[name]) for name, layout in LAYOUTS.items()}
    for name, parts in found.items():
        if sum(map(len, parts)) > len(frames[name]):
            warn_of_revised(name, pl.concat(parts).drop("source").n_unique() - len(frames[name]))
    return frames


def warn_of_revised(layout: str, rows: int) -> None:
    if rows:
        warn(f"{wording.counted(rows, 'row')} of {layout} revised by a later file.")

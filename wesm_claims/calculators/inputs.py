"""The calculators' arguments and files."""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import fields
from datetime import date
from decimal import Decimal
from pathlib import Path

import polars as pl

from market.files import LAYOUTS, Table, find_files, latest, read_file
from rulebook import wording
from rulebook.categories import SECONDARY_CAP_FLAG
from rulebook.errors import RuleError
from rulebook.market_data import MarketData
from rulebook.quantity import interval_working
from rulebook.rules import Rules
from wesm_claims.calculators.report import warn

Frames = dict[str, pl.DataFrame]
_YEARS = range(2000, 3000)


def day(text: str) -> date:
    try:
        value = date.fromisoformat(text.strip())
    except ValueError:
        value = date.min
    if value.year not in _YEARS:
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


def read_tables(paths: Iterable[Path]) -> Iterator[Table]:
    for path in find_files(paths):
        for table in read_file(path):
            for notice in table.notices:
                warn(notice if table.file in notice else f"{table.file}: {notice}")
            yield table


def read_frames(paths: Iterable[Path]) -> Frames:
    """One frame a layout. Where two files give one key, the later file wins, as a later import would."""
    found: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for table in read_tables(paths):
        found[table.layout.name].append(table.frame)
    frames = {name: latest(layout, found[name]) for name, layout in LAYOUTS.items()}
    for name, parts in found.items():
        if sum(map(len, parts)) > len(frames[name]):
            revised = pl.concat(parts).drop("source").n_unique() - len(frames[name])
            if revised:
                warn(f"{wording.counted(revised, 'row')} of {name} revised by a later file.")
    return frames


def working(frames: Frames, options: argparse.Namespace, rules: Rules) -> pl.DataFrame:
    if options.first_day > options.last_day:
        raise RuleError(f"--from {options.first_day} is after --to {options.last_day}.")
    if frames["capacity"].is_empty():
        raise RuleError(
            "Only registered units qualify, and no capacity list was given. Add a file with the columns "
            "TRADING_DAY_ID, TP_NAME, RESOURCE_NAME and MAXIMUM_CAPACITY."
        )
    data = MarketData(**{field.name: frames[field.name] for field in fields(MarketData)})
    _warn_of_unknown_units(data)
    return interval_working(data, rules.parameters, first_day=options.first_day, last_day=options.last_day)


def _warn_of_unknown_units(data: MarketData) -> None:
    registered = set(data.capacity["resource"])
    named = {*data.instructions["resource"].unique(), *data.constrained_on["resource"].unique()}
    if unregistered := named - registered:
        warn(f"not in the capacity list, so left out: {_some(unregistered)}")
    capped = data.prices.filter(pl.col("flag") == SECONDARY_CAP_FLAG)["resource"].unique()
    if no_fuel := registered.intersection(capped).difference(data.units["resource"]):
        warn(f"no fuel in a units file, so price mitigation cannot be judged for: {_some(no_fuel)}")


def _some(names: set[str], shown: int = 10) -> str:
    rest = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(sorted(names)[:shown]) + rest

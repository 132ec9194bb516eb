import argparse
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from market.files import normalise_code
from rulebook.amount import COST_KEY, amounts_of, unit_sums, with_shortfall
from rulebook.errors import RuleError
from rulebook.pieces import Piece, in_pieces
from rulebook.qualifying import KEY
from rulebook.rules import Rules
from wesm_claims.calculators import inputs, intervals
from wesm_claims.calculators.report import Report, some, warn
from wesm_claims.calculators.spool import Spool

_UNIT = ("claimant", "unit", "billing_period", "category")
_TOTALS = (*_UNIT, "intervals", "incomplete_intervals", "eligible_mwh", "amount_php")
_INTERVALS = (
    *(*_UNIT, "interval", "region", "ground", "target_mw", "ramp_start", "ramp_start_mw", "node_mw"),
    *("scheduling_point_mw", "sg_mwh", "allowed_mwh", "gesq_mwh", "bcq_mwh", "asie_mwh", "acq_mwh"),
    *("price", "fuel_rate", "vom_rate", "shortfall_php", "missing"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_paths(parser)
    inputs.add_days(parser)
    parser.add_argument("--unit", action="append", help="only this unit; may be repeated")
    parser.add_argument("--intervals", action="store_true", help="print every interval's working")


def calculate(options: argparse.Namespace, rules: Rules) -> Report:
    days = intervals.chosen_days(options)
    gaps, lacks, parts = intervals.Gaps(), Counter[str](), []
    with TemporaryDirectory(prefix="wesm-assess-") as folder:
        spool = Spool(Path(folder))
        frames = inputs.frames_of(spool.park(inputs.read_tables(options)))
        costs, book = frames["costs"], rules.parameters
        for piece in _pieces(spool, frames, days, options.unit or ()):
            working = gaps.working(piece.data, (piece.first_day, piece.last_day), rules)
            lacks += intervals.lacks_in(working)
            parts.append(
                with_shortfall(working, costs, book)
                if options.intervals
                else unit_sums(working.lazy(), costs, book)
            )
    result = pl.concat(parts).sort(KEY) if options.intervals else amounts_of(parts, costs)
    for layout, rows in spool.revised().items():
        inputs.warn_of_revised(layout, rows)
    gaps.warn()
    if result.is_empty():
        warn("no interval qualifies in these files and dates.")
    intervals.warn_of_lacks(lacks)
    # With no costs at all the user wants quantities only. With some, a gap is likely a slip.
    uncosted = result.select(COST_KEY).unique().join(costs, on=COST_KEY, how="anti")
    if not costs.is_empty() and not uncosted.is_empty():
        warn(f"no costs, so no amount, for: {some(map(' '.join, uncosted.iter_rows()))}")
    columns = _INTERVALS if options.intervals else _TOTALS
    return Report(
        columns, result.rename({"resource": "unit", "period": "billing_period"}).select(columns).rows()
    )


def _pieces(
    spool: Spool, frames: inputs.Frames, days: intervals.Days, names: Iterable[str]
) -> Iterator[Piece]:
    registered = intervals.registered_units(frames)
    units = [_unit(name, registered) for name in names]

    def read(layout: str, days: Sequence[date]) -> pl.DataFrame:
        if layout == "snapshots" or not (units or layout == "prices"):
            return spool.rows(layout, days)
        # Day by day, because the files may hold far more resources than a piece is sized for.
        wanted = pl.col("resource").is_in(units or list(registered))
        return pl.concat(
            [spool.rows(layout, []), *(spool.rows(layout, [day]).filter(wanted) for day in days)]
        )

    # The capacity lists stay whole: a list that no longer names a unit is what ends its registration.
    return in_pieces(
        spool.event_days(*days),
        read,
        capacity=frames["capacity"],
        units=frames["units"],
        unit_count=len(units or registered),
    )


def _unit(name: str, registered: set[str]) -> str:
    code = normalise_code(name)
    if code not in registered:
        nearest = get_close_matches(code, registered)
        hint = f" The nearest: {', '.join(nearest)}." if nearest else ""
        raise RuleError(f"--unit {name!r} is not in the capacity list.{hint}")
    return code

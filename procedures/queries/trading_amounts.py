import polars as pl

from procedures.models.trading_amounts import TradingCheck
from records import files
from rulebook import trading_amounts
from rulebook.trading_amounts import Hour


def hours_of(check: TradingCheck, first: int = 0, count: int | None = None) -> list[Hour]:
    """In order of time, and then of node."""
    with files.local_path(check.rows) as path:
        rows = pl.read_parquet(path, glob=False)
    return trading_amounts.work_out(rows.sort("hour", "resource").slice(first, count))

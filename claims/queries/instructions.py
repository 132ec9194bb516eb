"""What the System Operator told a unit to do on one trading day."""

from datetime import date, timedelta
from typing import Any

import polars as pl

from market.queries.stored_data import StoredData
from rulebook.periods import INTERVAL


def instructed_runs(stored: StoredData, unit: str, day: date) -> list[dict[str, Any]]:
    """Consecutive intervals under the same instruction make one line."""
    interval, same = pl.col("interval"), ["discrepancy", "instruction_mw", "category", "remarks"]
    rows = stored.rows("instructions", [day], resource=[unit]).sort("discrepancy", "interval")
    return (
        rows.with_columns(run=(interval.diff() != INTERVAL).fill_null(True).cum_sum())
        .group_by("run", *same, spell=pl.struct(same).rle_id(), maintain_order=True)
        .agg(pl.col("source").first(), first=interval.first(), last=interval.last(), intervals=pl.len())
        .sort("first", "discrepancy")
        .to_dicts()
    )


def reported_instructions(stored: StoredData, unit: str, day: date) -> list[dict[str, Any]]:
    """From the day before too, since an instruction holds until the next one."""
    rows = stored.rows("dispatch_report", [day - timedelta(1), day], resource=[unit])
    return rows.sort("issued_at").to_dicts()

"""What reading a file gives, and how tables are combined and summarised."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from market.files.layouts import Layout


@dataclass(frozen=True, eq=False)
class Table:
    """`member` is the path inside a zip, or a sheet's name, or empty."""

    file: str
    member: str
    layout: Layout
    frame: pl.DataFrame
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Summary:
    rows: int
    resources: int
    first_interval: datetime | None
    last_interval: datetime | None


def summarise(table: Table) -> Summary:
    frame = table.frame
    first = last = None
    if "interval" in frame.columns:
        first, last = frame.select(first=pl.min("interval"), last=pl.max("interval")).row(0)
    return Summary(frame.height, frame[table.layout.subject].n_unique(), first, last)


def latest(layout: Layout, frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """The frames as one, in which a later frame's row replaces an earlier one with the same key."""
    if not frames:
        return layout.empty()
    combined = pl.concat(frames)
    if combined.select(layout.key).hash_rows().n_unique() == combined.height:
        return combined
    return combined.unique(layout.key, keep="last", maintain_order=True)

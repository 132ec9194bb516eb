"""The tables that the quantity rules read, and who owned each unit on a day."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import polars as pl


@dataclass(frozen=True)
class MarketData:
    """One row a key in each frame, with the columns of the file layout of the same name."""

    prices: pl.DataFrame
    constrained_on: pl.DataFrame
    instructions: pl.DataFrame
    capacity: pl.DataFrame
    units: pl.DataFrame
    quantities: pl.DataFrame
    snapshots: pl.DataFrame


def applicable_list(list_days: Iterable[date], day: date) -> date | None:
    """The latest capacity list on or before a trading day applies, else the earliest."""
    ordered = sorted(list_days)
    return max((each for each in ordered if each <= day), default=ordered[0] if ordered else None)


def owners(capacity: pl.DataFrame, days: Iterable[date]) -> pl.DataFrame:
    """The registered generating units of each trading day: trading_day, resource, claimant."""
    list_days = capacity["day"].unique().to_list()
    lists = pl.DataFrame(
        [(day, applicable_list(list_days, day)) for day in days],
        schema={"trading_day": pl.Date, "day": pl.Date},
        orient="row",
    )
    return lists.join(capacity, on="day").select("trading_day", "resource", claimant="participant")

"""A unit and a moment as one whole number, so that tables line up by position instead of by hashing names."""

from collections.abc import Iterable

import polars as pl

from rulebook.periods import INTERVAL

SLOT = pl.col("slot")
SLOT_STEP = int(INTERVAL.total_seconds())
SLOTS_A_DAY = 86_400
_SECONDS_A_UNIT = 2**40


class Slots:
    """Slots rise with the unit's name, then with time."""

    def __init__(self, resources: Iterable[str]) -> None:
        self._names = pl.Enum(sorted(set(resources)))

    def at(self, moment: str) -> pl.Expr:
        """Of the row's `resource` at the time in that column. Null for a resource that is not among these."""
        unit = pl.col("resource").cast(self._names, strict=False).to_physical().cast(pl.Int64)
        return unit * _SECONDS_A_UNIT + pl.col(moment).cast(pl.Datetime("us")).to_physical() // 10**6

    def ordered(self, rows: pl.DataFrame, moment: str = "interval", *, named: bool = True) -> pl.DataFrame:
        """The rows of these resources, each with its `slot`, in that order.

        Unless `named`, the slot takes the place of the resource and the moment.
        """
        slot = pl.Series(dtype=pl.Int64) if rows.is_empty() else self.at(moment)
        slotted = rows.with_columns(slot=slot).drop(() if named else ("resource", moment))
        if slotted["slot"].has_nulls():
            slotted = slotted.drop_nulls("slot")
        return slotted.rechunk() if slotted["slot"].is_sorted() else slotted.sort("slot")


def rows_at(slots: pl.Series, rows: pl.DataFrame, *, until: str = "slot") -> pl.DataFrame:
    """The row at each slot, or nulls: a left join on rows that are `ordered`.

    A slot may be null. With `until`, a row stands for every slot from its own to the one in that column.
    """
    values = rows.drop({"slot", until})
    if rows.is_empty():
        return values.clear(len(slots))
    if len(rows) == len(slots) and rows["slot"].equals(slots):
        return values
    position = rows[until].search_sorted(slots).clip(upper_bound=len(rows) - 1)
    found = slots.is_between(rows["slot"].gather(position), rows[until].gather(position))
    return values[pl.select(pl.when(found).then(position)).to_series()]

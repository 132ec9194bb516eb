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
        return self._first_slot(pl.col("resource")) + _seconds(moment)

    def _first_slot(self, resource: pl.Expr) -> pl.Expr:
        return resource.cast(self._names, strict=False).to_physical().cast(pl.Int64) * _SECONDS_A_UNIT

    def _of_rows(self, rows: pl.DataFrame, moment: str) -> pl.Expr:
        """`at`, with a name looked up once for each run of it. Stored rows come in long runs."""
        runs = rows["resource"].rle().struct.unnest()
        firsts = runs.select(self._first_slot(pl.col("value")).repeat_by("len").explode())
        return pl.lit(firsts.to_series()) + _seconds(moment)

    def ordered(self, rows: pl.DataFrame, moment: str = "interval", *, named: bool = True) -> pl.DataFrame:
        """The rows of these resources, each with its `slot`, in that order.

        Unless `named`, the slot takes the place of the resource and the moment.
        """
        rows = rows.rechunk()  # A stored file comes in many chunks, and each would cost a step of its own.
        slot = pl.Series(dtype=pl.Int64) if rows.is_empty() else self._of_rows(rows, moment)
        slotted = rows.with_columns(slot=slot).drop(() if named else ("resource", moment))
        if slotted["slot"].has_nulls():
            slotted = slotted.drop_nulls("slot")
        return slotted if slotted["slot"].is_sorted() else slotted.sort("slot")


def _seconds(moment: str) -> pl.Expr:
    return pl.col(moment).cast(pl.Datetime("us")).to_physical() // 10**6


def rows_at(slots: pl.Series, rows: pl.DataFrame, *, until: str = "slot") -> pl.DataFrame:
    """The row at each slot, or nulls: a left join on rows that are `ordered`.

    A slot may be null. With `until`, a row stands for every slot from its own to the one in that column.
    """
    values = rows.drop({"slot", until})
    if rows.is_empty():
        return values.clear(len(slots))
    if len(rows) == len(slots) and rows["slot"].equals(slots):
        return values
    if len(rows) < len(slots) and not slots.has_nulls() and slots.is_sorted():
        return values[_positions_by_run(slots, rows["slot"], rows[until])]
    position = rows[until].search_sorted(slots).clip(upper_bound=len(rows) - 1)
    found = slots.is_between(rows["slot"].gather(position), rows[until].gather(position))
    return values[pl.select(pl.when(found).then(position)).to_series()]


def _positions_by_run(slots: pl.Series, firsts: pl.Series, lasts: pl.Series) -> pl.Series:
    """Looks for the few rows among the many slots, instead of for each slot among the rows."""
    runs = pl.DataFrame(
        {"start": slots.search_sorted(firsts, "left"), "stop": slots.search_sorted(lasts, "right")}
    )
    covered = runs.with_row_index().filter(pl.col("start") < pl.col("stop"))
    covered = covered.select("index", place=pl.int_ranges("start", "stop", dtype=pl.UInt32)).explode("place")
    return covered["index"].clear(len(slots)).scatter(covered["place"], covered["index"])

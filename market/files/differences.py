"""Sets the rows of one layout against others with the same keys."""

from dataclasses import dataclass

import polars as pl

from market.files.consistency import shown
from market.files.layouts import Layout

_OLD = "_old"


@dataclass(frozen=True)
class Differences:
    layout: Layout
    matched: int
    revised: pl.DataFrame  # the new rows that differ, each beside the old

    def samples(self, most: int) -> list[dict[str, str]]:
        """The first value that differs in each of the first rows, in words."""
        key = [column.name for column in self.layout.columns if column.name in self.layout.key]
        found = []
        for row in self.revised.bottom_k(most, by=key).sort(key).iter_rows(named=True):
            column = next(
                c for c in self.layout.columns if row.get(c.name + _OLD, row[c.name]) != row[c.name]
            )
            found.append(
                {
                    "key": ", ".join(shown(row[name]) for name in key),
                    "column": column.heading,
                    "old": shown(row[column.name + _OLD]),
                    "new": shown(row[column.name]),
                    "old_file": row["source" + _OLD],
                    "new_file": row["source"],
                }
            )
        return found


def differences(layout: Layout, *, old: pl.DataFrame, new: pl.DataFrame) -> Differences:
    pairs = new.join(old, on=layout.key, suffix=_OLD, nulls_equal=True)
    values = [name for name in layout.schema if name not in layout.key]
    differs = [pl.col(name).ne_missing(pl.col(name + _OLD)) for name in values]
    return Differences(layout, pairs.height, pairs.filter(pl.any_horizontal(pl.lit(False), *differs)))

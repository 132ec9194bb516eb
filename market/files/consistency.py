"""Checks the rows of one table against each other."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

import polars as pl

from market.files.faults import FAULTS_LISTED, Unreadable, displayable
from market.files.findings import Findings, listed
from market.files.grid import ROW
from market.files.layouts import Layout


def has_distinct_keys(layout: Layout, frame: pl.DataFrame) -> bool:
    """Distinct hashes prove distinct keys, at a fraction of the cost of comparing rows."""
    return frame[list(layout.key)].hash_rows().n_unique() == frame.height


def without_repeats(layout: Layout, frame: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Keeps an exact repeat once, and rejects a row that gives its key another value."""
    if has_distinct_keys(layout, frame):
        return frame
    if layout.tells_repeats and (
        repeats := frame.filter(~pl.struct(list(layout.schema)).is_first_distinct())[ROW].to_list()
    ):
        rows = listed([f"row {row}" for row in repeats])
        findings.notices.append(f"Left out, for repeating an earlier row: {rows}.")
    frame = frame.unique(list(layout.schema), keep="first", maintain_order=True)
    firsts = frame.unique(layout.key, keep="first", maintain_order=True)
    if firsts.height < frame.height:
        clashes = frame.filter(~pl.struct(layout.key).is_first_distinct()).head(FAULTS_LISTED)
        pairs = clashes.join(firsts, on=layout.key, suffix="_first", nulls_equal=True).sort(ROW)
        findings.add(_conflicts(layout, pairs), frame.height - firsts.height)
    return firsts


def _conflicts(layout: Layout, pairs: pl.DataFrame) -> Iterator[tuple[int, str, str, Unreadable]]:
    for pair in pairs.iter_rows(named=True):
        column = next(
            column
            for column in layout.columns
            if column.name not in layout.key and pair[column.name] != pair[f"{column.name}_first"]
        )
        key = ", ".join(shown(pair[part.name]) for part in layout.columns if part.name in layout.key)
        earlier = shown(pair[f"{column.name}_first"]) or "no value"
        reason = Unreadable(
            f"Two different values for {key}: row {pair[f'{ROW}_first']} has {earlier}.",
            "Keep the right row, and delete the other.",
        )
        yield pair[ROW], column.heading, shown(pair[column.name]), reason


def check_spans(layout: Layout, frame: pl.DataFrame, findings: Findings) -> None:
    """Rejects a span that ends before it starts, or starts inside an earlier one of its subject."""
    if layout.span is None:
        return
    first, last = layout.span
    backwards = frame.filter(pl.col(last) < pl.col(first))
    reason = Unreadable(f"This is before {layout.column(first).heading}.", "Correct one of the two dates.")
    findings.add(
        (
            (row, layout.column(last).heading, shown(day), reason)
            for row, day in backwards.select(ROW, last).iter_rows()
        ),
        backwards.height,
    )
    end = pl.col(last).fill_null(date.max)
    overlapping = (
        frame.sort(layout.subject, first)
        .with_columns(
            earlier_row=pl.when(end == end.cum_max()).then(ROW).forward_fill().shift().over(layout.subject)
        )
        .filter(pl.col(first) <= end.cum_max().shift().over(layout.subject))
        .sort(ROW)
        .select(ROW, layout.subject, first, "earlier_row")
    )
    findings.add(
        (
            (
                row,
                layout.column(first).heading,
                shown(day),
                Unreadable(
                    f"The dates for {shown(subject)} overlap those in row {earlier_row}.",
                    "End the earlier row on the day before this one starts.",
                ),
            )
            for row, subject, day, earlier_row in overlapping.iter_rows()
        ),
        overlapping.height,
    )


def shown(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value.normalize():f}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return "" if value is None else displayable(str(value))

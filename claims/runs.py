"""Between a frame of intervals and the runs of consecutive ones that the database keeps."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import polars as pl
from django.db.models import QuerySet

from market.models import Unit
from rulebook.periods import INTERVAL, MANILA

_SCHEMA: dict[str, Any] = {"resource": pl.String, "first": pl.Datetime("us"), "last": pl.Datetime("us")}


def as_instant(interval: datetime) -> datetime:
    return interval.replace(tzinfo=MANILA)


def as_interval(instant: datetime) -> datetime:
    return instant.astimezone(MANILA).replace(tzinfo=None)


def runs_of(intervals: pl.DataFrame) -> Iterator[dict[str, Any]]:
    """The unit, first_interval and last_interval of each run, ready for a model."""
    interval = pl.col("interval")
    starts_run = (pl.col("resource") != pl.col("resource").shift()) | (interval.diff() != INTERVAL)
    runs = (
        intervals.sort("resource", "interval")
        .group_by("resource", run=starts_run.fill_null(True).cum_sum(), maintain_order=True)
        .agg(first=interval.first(), last=interval.last())
    )
    units = Unit.objects.in_bulk(runs["resource"].unique().to_list(), field_name="name")
    for name, first, last in runs.select(*_SCHEMA).iter_rows():
        yield {"unit": units[name], "first_interval": as_instant(first), "last_interval": as_instant(last)}


def intervals_of(runs: QuerySet[Any], **carried: type[pl.DataType]) -> pl.DataFrame:
    """One row an interval: resource, interval, and the `carried` fields of its run."""
    stored = runs.values_list("unit__name", "first_interval", "last_interval", *carried)
    rows = [(name, as_interval(first), as_interval(last), *rest) for name, first, last, *rest in stored]
    spans = pl.DataFrame(rows, schema=_SCHEMA | carried, orient="row")
    every = pl.datetime_ranges("first", "last", INTERVAL, time_unit="us")
    return spans.select("resource", *carried, interval=every).explode("interval")

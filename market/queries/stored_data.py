"""Reading imported data back, as it stood at one moment."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from copy import copy
from datetime import date, timedelta
from itertools import groupby

import polars as pl
from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Max, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from market.files import LAYOUTS, latest
from market.models import DataImport, Partition, Unit
from records import files
from rulebook.market_data import MarketData, applicable_list
from rulebook.periods import BillingPeriod
from rulebook.pieces import EVENT_LAYOUTS, INTERVAL_LAYOUTS, TARGET_LAYOUTS, Piece, in_pieces


def days_of(period: BillingPeriod) -> list[date]:
    return [period.start_date + timedelta(offset) for offset in range(period.day_count)]


def _in_force_now() -> Q:
    """Names the few imports to leave out rather than the many to read, so it stays short over the years."""
    found = DataImport.objects.filter(sequence__isnull=False).aggregate(
        newest=Max("sequence", default=0),
        withdrawn=ArrayAgg("pk", filter=~Q(state=DataImport.State.IMPORTED), default=[]),
    )
    return Q(data_import__sequence__lte=found["newest"]) & ~Q(data_import__in=found["withdrawn"])


class StoredData:
    """Sees the imports in force when it was made, whatever happens after, and remembers which it read."""

    def __init__(self, import_ids: Collection[int] | None = None) -> None:
        """Given the `imports_used` of an earlier reading, it repeats that, even with one withdrawn since."""
        seen = _in_force_now() if import_ids is None else Q(data_import__in=list(import_ids))
        self._partitions: QuerySet[Partition] = Partition.objects.filter(seen)
        self.imports_used: set[int] = set()

    def afresh(self) -> "StoredData":
        """The same imports, with none yet noted as used."""
        twin = copy(self)
        twin.imports_used = set()
        return twin

    def files_behind(self, days: Collection[date]) -> tuple[str, ...]:
        """The keys of every file that `market` could read for those days."""
        first, last = min(days), max(days)
        behind = (
            Q(layout__in=INTERVAL_LAYOUTS, day__range=(first, last))
            | Q(layout__in=TARGET_LAYOUTS, day=first - timedelta(1))
            | Q(layout="capacity", day__in=self._list_days(days))
        )
        return tuple(self._partitions.filter(behind).order_by("pk").values_list("file__key", flat=True))

    def files_of(self, layout: str, days: Iterable[date]) -> tuple[str, ...]:
        """The keys of the files that `rows` would read. A file never changes, so they stand for the rows."""
        return tuple(self._in_order([layout], days).values_list("file__key", flat=True))

    def days_with(self, *layouts: str) -> list[date]:
        days = self._partitions.filter(layout__in=layouts).order_by("day").values_list("day", flat=True)
        return list(days.distinct())

    def periods(self) -> list[BillingPeriod]:
        """The periods in which an interval could qualify, newest first."""
        return sorted({BillingPeriod.containing(day) for day in self.days_with(*EVENT_LAYOUTS)}, reverse=True)

    def rows(self, layout: str, days: Iterable[date], **only: Collection[str]) -> pl.DataFrame:
        """The latest value of each key on those days. `only` narrows a column to some values."""
        partitions = self._in_order([layout], days).select_related("file")
        return self._read(layout, partitions, only, LAYOUTS[layout].empty())

    def market(
        self, days: Collection[date], *, owner: str | None = None, only: Collection[str] | None = None
    ) -> MarketData:
        """All that the quantity rules need for those trading days, for everyone, an owner or some units."""
        capacity, resources = self._registered(days, owner, only)
        units = unit_register(resources)
        # An intervention's first interval needs the dispatch target of the one before it.
        with_eves = {*days, *(day - timedelta(1) for day in days)}
        return MarketData(
            prices=self.rows("prices", with_eves, resource=resources),
            instructions=self.rows("instructions", with_eves, resource=resources),
            constrained_on=self.rows("constrained_on", days, resource=resources),
            quantities=self.rows("quantities", days, resource=resources),
            snapshots=self.rows("snapshots", days, system=units["system"].drop_nulls().to_list()),
            capacity=capacity,
            units=units,
        )

    def pieces(
        self, period: BillingPeriod, *, only: Collection[str] | None = None, regions: bool = True
    ) -> Iterator[Piece]:
        """The same as `market`, read a few days at a time, for every unit or `only` some.

        Without `regions`, which no amount depends on, that column is left unread and empty.
        """
        with_eve = [period.start_date - timedelta(1), *days_of(period)]
        filed: dict[tuple[str, date], list[Partition]] = defaultdict(list)
        for partition in self._in_order(INTERVAL_LAYOUTS, with_eve).select_related("file"):
            filed[partition.layout, partition.day].append(partition)
        days = [day for day in with_eve[1:] if any(filed[layout, day] for layout in EVENT_LAYOUTS)]
        capacity, resources = self._registered(days, None, only)
        units = unit_register(resources)
        systems = units["system"].drop_nulls().to_list()
        unread = ["source"] if regions else ["source", "region"]
        empty = {layout: LAYOUTS[layout].empty().drop(unread, strict=False) for layout in INTERVAL_LAYOUTS}

        def read(layout: str, days: Sequence[date]) -> pl.DataFrame:
            narrowed = {"system": systems} if layout == "snapshots" else {"resource": resources}
            partitions = (each for day in days for each in filed[layout, day])
            rows = self._read(layout, partitions, narrowed, empty[layout])
            return rows if regions or layout not in EVENT_LAYOUTS else rows.with_columns(region=pl.lit(None))

        return in_pieces(days, read, capacity=capacity, units=units, unit_count=len(resources))

    def _read(
        self,
        layout: str,
        in_order: Iterable[Partition],
        only: Mapping[str, Collection[str]],
        empty: pl.DataFrame,
    ) -> pl.DataFrame:
        """Only the columns that `empty` has."""
        partitions = list(in_order) if all(only.values()) else []
        if not partitions:
            return empty
        wanted = [pl.col(name).is_in(pl.Series(list(values)).implode()) for name, values in only.items()]
        with ExitStack() as opened:
            paths = [opened.enter_context(files.local_path(each.file)) for each in partitions]
            scans = (pl.scan_parquet(path, glob=False).filter(True, *wanted) for path in paths)
            frames = pl.collect_all(scan.select(empty.columns) for scan in scans)
        found = [
            (partition, frame) for partition, frame in zip(partitions, frames, strict=True) if len(frame)
        ]
        self.imports_used.update(partition.data_import_id for partition, _ in found)
        # A key belongs to one day and comes once in a file, so only a day with several files has revisions.
        by_day = [[frame for _, frame in same] for _, same in groupby(found, key=lambda pair: pair[0].day)]
        current = [same[0] if len(same) == 1 else latest(LAYOUTS[layout], same) for same in by_day]
        return pl.concat(current) if current else empty

    def _in_order(self, layouts: Sequence[str], days: Iterable[date]) -> QuerySet[Partition]:
        partitions = self._partitions.filter(layout__in=layouts, day__in=list(days))
        return partitions.order_by("day", "data_import__sequence", "pk")

    def _registered(
        self, days: Collection[date], owner: str | None, only: Collection[str] | None
    ) -> tuple[pl.DataFrame, list[str]]:
        """The capacity lists that apply, and the units in them that are asked for."""
        capacity = self.rows("capacity", self._list_days(days))
        owned = capacity if owner is None else capacity.filter(pl.col("participant") == owner)
        return capacity, [name for name in owned["resource"].unique() if only is None or name in only]

    def _list_days(self, days: Collection[date]) -> list[date]:
        """The days of the capacity lists that apply. One comes each day, so older ones are not fetched."""
        if not days:
            return []
        lists = self._partitions.filter(layout="capacity").order_by("day").values_list("day", flat=True)
        opening = Coalesce(Subquery(lists.filter(day__lte=min(days)).reverse()[:1]), date.min)
        near = set(lists.filter(day__gte=opening, day__lte=max(days)) or lists[:1])
        return sorted(filter(None, {applicable_list(near, day) for day in days}))


def unit_register(names: Collection[str]) -> pl.DataFrame:
    found = Unit.objects.filter(name__in=names).values_list("name", "fuel", "generating_system")
    rows = [(name, fuel or None, system or None, "unit register") for name, fuel, system in found]
    return pl.DataFrame(
        rows, schema=dict.fromkeys(("resource", "fuel", "system", "source"), pl.String), orient="row"
    )

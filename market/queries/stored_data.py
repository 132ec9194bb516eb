"""Reading imported data back, as it stood at one moment."""

from collections.abc import Collection, Iterable
from copy import copy
from datetime import date, timedelta

import polars as pl
from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Max, Q, QuerySet

from market.files import LAYOUTS, latest
from market.models import DataImport, Partition, Unit
from records import files
from rulebook.market_data import MarketData, applicable_list
from rulebook.periods import BillingPeriod

_EVENT_LAYOUTS = ("prices", "constrained_on", "instructions")
_INTERVAL_LAYOUTS = (*_EVENT_LAYOUTS, "quantities", "snapshots")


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
        around = Q(layout__in=_INTERVAL_LAYOUTS, day__range=(min(days) - timedelta(1), max(days)))
        partitions = self._partitions.filter(around | Q(layout="capacity")).order_by("pk")
        return tuple(partitions.values_list("file__key", flat=True))

    def days_with(self, *layouts: str) -> list[date]:
        days = self._partitions.filter(layout__in=layouts).order_by("day").values_list("day", flat=True)
        return list(days.distinct())

    def periods(self) -> list[BillingPeriod]:
        """The periods in which an interval could qualify, newest first."""
        return sorted(
            {BillingPeriod.containing(day) for day in self.days_with(*_EVENT_LAYOUTS)}, reverse=True
        )

    def rows(self, layout: str, days: Iterable[date], **only: Collection[str]) -> pl.DataFrame:
        """The latest value of each key on those days. `only` narrows a column to some values."""
        if not all(only.values()):
            return LAYOUTS[layout].empty()
        partitions = self._partitions.filter(layout=layout, day__in=list(days)).select_related("file")
        wanted = [pl.col(column).is_in(list(values)) for column, values in only.items()]
        frames = []
        for partition in partitions.order_by("data_import__sequence", "pk"):
            with files.local_path(partition.file) as path:
                frames.append(pl.scan_parquet(path, glob=False).filter(True, *wanted).collect())
            if len(frames[-1]):
                self.imports_used.add(partition.data_import_id)
        return latest(LAYOUTS[layout], frames)

    def market(self, days: Collection[date], *, owner: str | None = None) -> MarketData:
        """All that the quantity rules need for those trading days, for one company or for everyone."""
        list_days = self.days_with("capacity")
        capacity = self.rows("capacity", filter(None, {applicable_list(list_days, day) for day in days}))
        owned = capacity if owner is None else capacity.filter(pl.col("participant") == owner)
        resources = owned["resource"].unique().to_list()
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


def unit_register(names: Collection[str]) -> pl.DataFrame:
    found = Unit.objects.filter(name__in=names).values_list("name", "fuel", "generating_system")
    rows = [(name, fuel or None, system or None, "unit register") for name, fuel, system in found]
    return pl.DataFrame(
        rows, schema=dict.fromkeys(("resource", "fuel", "system", "source"), pl.String), orient="row"
    )

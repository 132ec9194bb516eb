"""What an import's rows would change in the stored data."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import polars as pl

from market.files import LAYOUTS, latest
from market.files.daily import DayFile, Slot
from market.files.differences import differences
from market.files.layouts import NO_FUEL
from market.models import DataImport, ImportedFile, Membership, Partition, Unit
from records import files

REGISTERS = ("units", "memberships")
_SAMPLES = 10
_SAMPLE_FIELDS = ("key", "column", "old", "new")


def first_brought_by(listed: Iterable[ImportedFile]) -> dict[str, ImportedFile]:
    """By checksum, those of the files that an import in force has already taken rows from."""
    earlier = ImportedFile.objects.filter(
        original__sha256__in={file.original.sha256 for file in listed},
        data_import__state=DataImport.State.IMPORTED,
        data_import__restores=None,  # which may have taken only some of the rows
        rows__gt=0,
    )
    return {file.original.sha256: file for file in earlier.select_related("original").order_by("-pk")}


def partitions_in_force(slots: Collection[Slot]) -> dict[Slot, list[Partition]]:
    """For each layout and day, the earliest import first."""
    wanted = set(slots)
    found: dict[Slot, list[Partition]] = defaultdict(list)
    partitions = Partition.objects.filter(
        data_import__state=DataImport.State.IMPORTED,
        layout__in={layout for layout, _ in wanted},
        day__in={day for _, day in wanted if day},
    )
    for partition in partitions.select_related("file").order_by("data_import__sequence", "pk"):
        if (slot := (partition.layout, partition.day)) in wanted:
            found[slot].append(partition)
    return dict(found)


def rows_in(layout: str, partitions: Iterable[Partition]) -> pl.DataFrame:
    rows = LAYOUTS[layout].empty()
    for partition in partitions:
        with files.local_path(partition.file) as path:
            rows = latest(LAYOUTS[layout], [rows, pl.read_parquet(path, glob=False)])
    return rows


def count_day(changes: dict[str, Any], file: DayFile, stored: Collection[Partition]) -> None:
    """Adds one day to `changes`, which has the form of `DataImport.changes`. Days come in order."""
    day = file.day.isoformat() if file.day else None
    counts = changes.setdefault(
        file.layout, {"new": 0, "unchanged": 0, "revised": 0, "first_day": day, "samples": []}
    )
    counts["last_day"] = day
    counts["new"] += file.rows
    if stored or file.layout in REGISTERS:
        rows = file.frame()
        old = rows_in(file.layout, stored) if stored else _registered(file.layout, rows)
        found = differences(LAYOUTS[file.layout], old=old, new=rows)
        counts["new"] -= found.matched
        counts["unchanged"] += found.matched - found.revised.height
        counts["revised"] += found.revised.height
        samples = found.samples(_SAMPLES - len(counts["samples"]))
        counts["samples"] += [{name: sample[name] for name in _SAMPLE_FIELDS} for sample in samples]


def _registered(layout: str, given: pl.DataFrame) -> pl.DataFrame:
    """What the register says of those whom the rows name."""
    rows: list[tuple[object, ...]]
    if layout == "units":
        fuels = dict(given.select("resource", "fuel").iter_rows())
        units = Unit.objects.filter(name__in=fuels).values_list("name", "fuel", "generating_system")
        # A capacity list registers a unit's name alone, so its first fuel is new and no revision.
        rows = [
            (name, fuel or NO_FUEL, system or None, "")
            for name, fuel, system in units
            if fuel or system or fuels[name] == NO_FUEL
        ]
    else:
        spans = Membership.objects.filter(customer__code__in=given["customer"].to_list())
        rows = [
            (*span, "")
            for span in spans.values_list("customer__code", "member__code", "from_date", "to_date")
        ]
    return pl.DataFrame(rows, schema=given.schema, orient="row")

"""What market data is in, by trading day and layout. Only imports that count are seen."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property, lru_cache

import polars as pl
from django.db.models import Q

from market.files import LAYOUTS
from market.models import DataImport, Partition
from records import files
from records.models import StoredFile
from rulebook import wording
from rulebook.market_data import applicable_list
from rulebook.periods import INTERVAL, INTERVALS_PER_DAY, first_interval

# A whole day has rows in every interval.
CONTINUOUS = {"prices": "Prices", "quantities": "Quantities", "consumption": "Consumption"}
# There are rows only when something happened.
_SPARSE = {
    "constrained_on": "Constrained-on",
    "instructions": "Instructions",
    "dispatch_report": "Dispatch report",
    "snapshots": "Snapshots",
}
COLUMNS = CONTINUOUS | _SPARSE | {"capacity": "Capacity list"}
# Filed under the period's last day.
_OF_THE_PERIOD = ("period_totals", "costs")
_MINUTES = INTERVAL // timedelta(minutes=1)


@dataclass(frozen=True)
class Cell:
    """One layout on one day. `listed_date` is the day of the capacity list that applies."""

    layout: str
    day: date
    partitions: Sequence[Partition]
    is_past: bool
    listed_date: date | None = None

    @property
    def title(self) -> str:
        return LAYOUTS[self.layout].title

    @cached_property
    def lacking(self) -> list[int]:
        """The places, from 0, of the intervals that have no row."""
        if self.layout not in CONTINUOUS or not self.partitions:
            return []
        if any(each.intervals == INTERVALS_PER_DAY for each in self.partitions):
            return []
        present = 0
        for each in self.partitions:
            present |= _intervals_in(each.file.key, self.day)
        return [place for place in range(INTERVALS_PER_DAY) if not present >> place & 1]

    @property
    def mark(self) -> str:
        if self.lacking:
            return "partial"
        if self.partitions:
            return "in" if self.listed_date in (None, self.day) else "carried"
        if not self.is_past:
            return "ahead"
        return "none" if self.layout in _SPARSE or self.layout in _OF_THE_PERIOD else "missing"

    @property
    def words(self) -> str:
        match self.mark:
            case "partial":
                return f"{INTERVALS_PER_DAY - len(self.lacking)} of {INTERVALS_PER_DAY}"
            case "carried":
                assert self.listed_date
                return f"As on {wording.day(self.listed_date)}"
            case "in":
                return "Whole" if self.layout in CONTINUOUS else "In"
        return {"ahead": "Not yet", "none": "No rows", "missing": "Missing"}[self.mark]

    @property
    def gaps(self) -> list[str]:
        """Each stretch of the clock without rows, such as 13:00 to 14:00."""
        lacking = set(self.lacking)
        starts = [place for place in self.lacking if place - 1 not in lacking]
        ends = [place + 1 for place in self.lacking if place + 1 not in lacking]
        return [f"{_clock(start)} to {_clock(end)}" for start, end in zip(starts, ends, strict=True)]

    @property
    def imports(self) -> list[tuple[int, int]]:
        """Each import's id and rows, with the one that wins last."""
        rows: dict[int, int] = defaultdict(int)
        for each in self.partitions:
            rows[each.data_import_id] += each.rows
        return list(rows.items())


@dataclass(frozen=True)
class Coverage:
    days: dict[date, list[Cell]] = field(default_factory=dict)
    of_the_period: list[Cell] = field(default_factory=list)

    @property
    def totals(self) -> list[tuple[str, int, int, int]]:
        """For each continuous layout: its name, and how many days are whole, partial and missing."""
        cells = [cell for row in self.days.values() for cell in row]
        marks = {
            name: [cell.mark for cell in cells if cell.layout == each] for each, name in CONTINUOUS.items()
        }
        return [
            (name, own.count("in"), own.count("partial"), own.count("missing")) for name, own in marks.items()
        ]


def coverage_of(days: Sequence[date], today: date) -> Coverage:
    counting = Partition.objects.filter(data_import__state=DataImport.State.IMPORTED)
    list_days = set(counting.filter(layout="capacity").values_list("day", flat=True))
    lists = {day: applicable_list(list_days, day) for day in days}
    wanted = Q(day__in=days) | Q(layout="capacity", day__in=list(filter(None, lists.values())))
    found: dict[tuple[str, date | None], list[Partition]] = defaultdict(list)
    for each in counting.filter(wanted).select_related("file").order_by("data_import__sequence", "pk"):
        found[each.layout, each.day].append(each)

    def cell(layout: str, day: date) -> Cell:
        listed_date = lists[day] if layout == "capacity" else None
        return Cell(layout, day, found[layout, listed_date or day], day < today, listed_date)

    return Coverage(
        {day: [cell(layout, day) for layout in COLUMNS] for day in days},
        [cell(layout, days[-1]) for layout in _OF_THE_PERIOD],
    )


def newest_day() -> date | None:
    counting = Partition.objects.filter(data_import__state=DataImport.State.IMPORTED, layout="prices")
    return counting.order_by("day").values_list("day", flat=True).last()


@lru_cache(maxsize=20_000)
def _intervals_in(key: str, day: date) -> int:
    """A bit for each interval of the day. Stored files never change, so a key stands for its rows."""
    with files.local_path(StoredFile(key=key)) as path:
        ends = pl.scan_parquet(path, glob=False).select(pl.col("interval").unique()).collect()["interval"]
    return sum(1 << ((end - first_interval(day)) // INTERVAL) for end in ends)


def _clock(place: int) -> str:
    hours, minutes = divmod(place * _MINUTES, 60)
    return f"{hours:02}:{minutes:02}"

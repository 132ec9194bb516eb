"""Reading an import's files into Parquet in storage, which nothing can see yet. No row is written here."""

from collections import defaultdict, deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import partial
from io import BytesIO
from typing import Any

from market.files import LAYOUTS, FileRefused, Table
from market.files.daily import DailyFiles, DayFile, day_file
from market.files.findings import listed as named
from market.files.reading import read_parts
from market.files.spool import spooling
from market.models import DataImport, ImportedFile, Partition
from market.queries.import_changes import (
    REGISTERS,
    count_day,
    first_brought_by,
    partitions_in_force,
    rows_in,
)
from records import files
from records.models import StoredFile

_THREADS = 2  # zlib and Polars work without the interpreter's lock
_READ_AHEAD = 4
_READING_SHARE = 0.9
_FAULTS_KEPT = 10_000
_REFUSALS_TOLD = 20
_NOTICES_A_FILE = 100


@dataclass
class Refusals:
    faults: list[dict[str, Any]] = field(default_factory=list)
    fault_count: int = 0
    _told: list[str] = field(default_factory=list)
    _tables: int = 0

    def add(self, refusal: FileRefused) -> None:
        self.faults += map(asdict, refusal.listed[: _FAULTS_KEPT - len(self.faults)])
        self.fault_count += refusal.count
        self._tables += 1
        if self._tables <= _REFUSALS_TOLD:
            self._told.append(str(refusal))

    def __str__(self) -> str:
        more = self._tables - len(self._told)
        rest = f"{more:,} more {'file was' if more == 1 else 'files were'} refused."
        return "\n\n".join([*self._told, rest] if more else self._told)


class Staging:
    """One reading of an import. It fills in `files`, but does not save them."""

    def __init__(self, data_import: DataImport, on_progress: Callable[[float], None]) -> None:
        self.files = list(data_import.files.select_related("original"))
        self.refusals = Refusals()
        self.notices: list[str] = []
        self.changes: dict[str, Any] = {}
        self.compared: list[int] = []  # the partitions that `changes` was counted against
        self.written: list[StoredFile] = []
        self._parts: list[dict[str, Any]] = []
        self._restores = data_import.restores
        self._on_progress = on_progress
        self._members_by_notice: dict[int, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))

    def run(self, at: datetime) -> None:
        with spooling() as spool, ThreadPoolExecutor(_THREADS) as pool:
            days = DailyFiles(spool, pool)
            self._read(days, pool)
            if not self.refusals.fault_count:
                self._write(days, at)

    def as_saved(self) -> dict[str, Any]:
        """For `DataImport.staged`, once `written` has its rows."""
        parts = [part | {"file": file.pk} for part, file in zip(self._parts, self.written, strict=True)]
        return {"parts": parts, "compared": self.compared}

    def _read(self, days: DailyFiles, pool: Executor) -> None:
        reading: deque[tuple[ImportedFile, Future[Table]]] = deque()
        unread = self._without_repeats()
        done, total = 0, sum(file.original.size for file in unread) or 1

        def tell(before: int, size: int, share: float) -> None:
            self._on_progress(_READING_SHARE * (before + size * share) / total)

        for file in unread:
            original = file.original
            try:
                with files.local_path(original) as path:
                    for part in read_parts(path, original.name, partial(tell, done, original.size)):
                        reading.append((file, pool.submit(part.read)))
                        while len(reading) > _READ_AHEAD or (reading and reading[0][1].done()):
                            self._take(*reading.popleft(), days)
            except FileRefused as refusal:
                failed: Future[Any] = Future()
                reading.append((file, failed))  # In its turn, so that faults stay in order.
                failed.set_exception(refusal.with_traceback(None))
            done += original.size
        while reading:
            self._take(*reading.popleft(), days)
        for file in unread:
            file.notices = _worded(self._members_by_notice[file.pk])

    def _without_repeats(self) -> list[ImportedFile]:
        brought = first_brought_by(self.files)
        for file in self.files:
            file.layouts, file.rows, file.notices, file.repeat_of_id = [], 0, [], None
            if earlier := brought.get(file.original.sha256):
                file.layouts, file.repeat_of_id = earlier.layouts, earlier.data_import_id
                file.notices = [
                    (
                        f"The same file came in with import {earlier.data_import_id}, so it changed nothing. "
                        "To undo a later revision of its rows, withdraw the import that made it."
                    )
                ]
        return [file for file in self.files if not file.repeat_of_id]

    def _take(self, file: ImportedFile, reading: Future[Table], days: DailyFiles) -> None:
        try:
            table = reading.result()
        except FileRefused as refusal:
            self.refusals.add(refusal)
            return
        layout, notices = table.layout, list(table.notices)
        file.layouts = sorted({*file.layouts, layout.name})
        if layout.belongs_to:
            notices.append(f"This is for {layout.belongs_to}. Nothing was taken from it.")
        elif self._restores and layout.name in REGISTERS:
            notices.append("A register may have been edited since, so import this file again to restore it.")
        elif not self.refusals.fault_count:
            file.rows += table.frame.height
            days.add(layout, table.frame)
        for notice in notices:
            self._members_by_notice[file.pk][notice].append(table.member)

    def _write(self, days: DailyFiles, at: datetime) -> None:
        slots = days.close()
        in_force = partitions_in_force(slots)
        for done, whole in enumerate(days.files()):
            self._on_progress(_READING_SHARE + (1 - _READING_SHARE) * done / len(slots))
            stored = in_force.get((whole.layout, whole.day), [])
            file = self._not_superseded(whole, stored)
            if not file.rows:
                continue
            self.compared += [partition.pk for partition in stored]
            count_day(self.changes, file, stored)
            day = file.day.isoformat() if file.day else None
            name = f"{file.layout}-{day or 'register'}.parquet"
            self.written.append(
                files.write(BytesIO(file.parquet), name=name, content_type=files.PARQUET, at=at)
            )
            self._parts.append(
                {"layout": file.layout, "day": day, "rows": file.rows, "intervals": file.intervals}
            )
        self.notices += days.disagreements()

    def _not_superseded(self, file: DayFile, stored: list[Partition]) -> DayFile:
        """Rows that are restored come last, but must not overrule what had revised them."""
        if not self._restores:
            return file
        later = Partition.objects.filter(
            pk__in=[each.pk for each in stored], data_import__sequence__gt=self._restores.sequence
        )
        newer, key = rows_in(file.layout, later.select_related("file")), LAYOUTS[file.layout].key
        return day_file(file.layout, file.day, file.frame().join(newer, on=key, how="anti", nulls_equal=True))


def _worded(members_by_notice: dict[str, list[str]]) -> list[str]:
    """Each notice once, with the files in a zip or the sheets that it is about."""
    notices = []
    for notice, members in members_by_notice.items():
        about = named(dict.fromkeys(filter(None, members)))
        notices.append(f"{notice} Seen in {about}." if about and " was not read. " not in notice else notice)
    if (more := len(notices) - _NOTICES_A_FILE) > 0:
        notices[_NOTICES_A_FILE:] = [f"Notices left out: {more:,}. Import fewer files at once to see them."]
    return notices

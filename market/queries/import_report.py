"""An import as one member of staff may see it. Whoever may not read claims is never shown a cost."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import Count, Exists, Max, Min, OuterRef, Sum

from accounts.models import User
from market.files import LAYOUTS
from market.models import DataImport, ImportedFile, Partition

FAULT_COLUMNS = ("file", "row", "column", "value", "problem", "remedy")
_COSTS = "costs"
_WITHHELD = {
    "column": "",
    "value": "",
    "problem": "Not shown to your role, because the file may hold costs.",
    "remedy": "A reviewer or an administrator can read it.",
}


@dataclass(frozen=True)
class Recognised:
    """One layout of an import. `changes` is empty if they were not counted, or are `withheld`."""

    title: str
    files: int
    rows: int | None
    first_day: str | None
    last_day: str | None
    changes: dict[str, Any]
    withheld: bool


@dataclass(frozen=True)
class ListedFile:
    file: ImportedFile
    titles: list[str]
    notices: list[str]
    may_download: bool


@dataclass(frozen=True)
class Held:
    """What an import holds of one layout. On `sole_days`, no other import has any row of it."""

    title: str
    rows: int
    days: int
    sole_days: int
    first_day: Any
    last_day: Any


class ImportReport:
    def __init__(self, data_import: DataImport, viewer: User) -> None:
        self.data_import = data_import
        self.sees_costs = viewer.has_perm("claims.view_claim")
        self._is_own = data_import.requested_by_id == viewer.pk

    @cached_property
    def files(self) -> list[ListedFile]:
        return [self.listed(file) for file in self.data_import.files.select_related("original")]

    def listed(self, file: ImportedFile) -> ListedFile:
        """Any original may hold costs in a column or sheet that was left out, so only its sender knows."""
        open_to_viewer = self.sees_costs or _COSTS not in file.layouts
        return ListedFile(
            file,
            [LAYOUTS[name].title for name in file.layouts],
            file.notices if open_to_viewer else [],
            self.sees_costs or (self._is_own and open_to_viewer and bool(file.layouts)),
        )

    @property
    def recognised(self) -> list[Recognised]:
        counts = Counter(name for each in self.files for name in each.file.layouts)
        return [self._recognised(name, counts[name]) for name in LAYOUTS if counts[name]]

    def _recognised(self, layout: str, files: int) -> Recognised:
        changes = self.data_import.changes.get(layout, {})
        # Even a count of unchanged rows would confirm a guess at a cost.
        withheld = layout == _COSTS and not self.sees_costs
        alone = [each.file for each in self.files if each.file.layouts == [layout]]
        rows = sum(file.rows for file in alone) if len(alone) == files else None
        return Recognised(
            LAYOUTS[layout].title,
            files,
            changes["new"] + changes["unchanged"] + changes["revised"] if changes else rows,
            changes.get("first_day"),
            changes.get("last_day"),
            {} if withheld else changes,
            withheld,
        )

    @property
    def changes_nothing(self) -> bool:
        return not any(
            each.withheld or each.changes.get("new") or each.changes.get("revised")
            for each in self.recognised
        )

    @property
    def notices(self) -> list[str]:
        if self.sees_costs or not any(_COSTS in each.file.layouts for each in self.files):
            return list(self.data_import.notices)
        return []

    @property
    def file_notices(self) -> list[str]:
        return list(dict.fromkeys(notice for each in self.files for notice in each.notices))

    @property
    def faults(self) -> list[dict[str, Any]]:
        return [each if self._may_read(each) else each | _WITHHELD for each in self.data_import.faults]

    def _may_read(self, fault: dict[str, Any]) -> bool:
        """A fault quotes its file. Where the layout is unknown, only the sender knows what that holds."""
        layout = fault.get("layout")
        return self.sees_costs or (layout != _COSTS if layout else self._is_own)

    @property
    def refusal(self) -> str:
        """For an import that has no list of faults."""
        return (
            self.data_import.refusal
            if self.sees_costs or self._is_own
            else " ".join(_WITHHELD.values()).strip()
        )


def held_by(data_import: DataImport) -> list[Held]:
    others = Partition.objects.filter(
        layout=OuterRef("layout"), day=OuterRef("day"), data_import__state=DataImport.State.IMPORTED
    ).exclude(data_import=data_import)
    found = data_import.partitions.values("layout").annotate(
        total=Sum("rows"),
        days=Count("day", distinct=True),
        sole=Count("day", distinct=True, filter=~Exists(others)),
        first=Min("day"),
        last=Max("day"),
    )
    return [
        Held(
            LAYOUTS[each["layout"]].title,
            each["total"],
            each["days"],
            each["sole"],
            each["first"],
            each["last"],
        )
        for each in found.order_by("layout")
    ]


def heirs_of(data_import: DataImport) -> list[int]:
    """The later imports that held some of its files, and would keep their rows if it were withdrawn."""
    own = set(data_import.files.values_list("original__sha256", flat=True))
    repeats = data_import.repeats.filter(data_import__state=DataImport.State.IMPORTED)
    held: dict[int, set[str]] = defaultdict(set)
    later_files = ImportedFile.objects.filter(data_import__in=repeats.values("data_import"))
    for import_id, sha256 in later_files.values_list("data_import", "original__sha256"):
        held[import_id].add(sha256)
    # The very same files over again are the same mistake, sent twice.
    return sorted(import_id for import_id, checksums in held.items() if checksums != own)

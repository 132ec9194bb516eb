"""What an import did to the registers, and how much of that can safely be put back."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any

from market.models import DataImport, Membership, Unit
from market.queries.stored_data import StoredData
from records.models import AuditEntry
from rulebook import wording

# Its details are, for each register, {name: [before, after]} of every name that the import gave.
NOTED = "import.registers_updated"
# As JSON holds it.
Entry = list[Any]


class Register(StrEnum):
    """Each is named as the layout that sets it."""

    FUELS = "units"
    MEMBERSHIPS = "memberships"
    OWNERS = "capacity"


@dataclass(frozen=True)
class Reversal:
    """One unit's or customer's entry. With `stays_because`, it is left as it is `now`."""

    register: Register
    name: str
    now: Entry
    earlier: Entry
    stays_because: str = ""

    @property
    def now_in_words(self) -> str:
        return _in_words(self.register, self.now)

    @property
    def earlier_in_words(self) -> str:
        return _in_words(self.register, self.earlier)


def entries(register: Register, names: Collection[str]) -> dict[str, Entry]:
    """Today's fuels or memberships of those names, with an empty entry for one that has none."""
    if register == Register.FUELS:
        units = Unit.objects.filter(name__in=names).values_list("name", "fuel", "generating_system")
        return {name: ["", ""] for name in names} | {name: rest for name, *rest in units}
    found: dict[str, Entry] = {name: [] for name in names}
    spans = Membership.objects.filter(customer__code__in=names).order_by("from_date")
    for customer, member, first, last in spans.values_list(
        "customer__code", "member__code", "from_date", "to_date"
    ):
        found[customer].append([member, first.isoformat(), last.isoformat() if last else None])
    return found


def reversals(data_import: DataImport) -> list[Reversal]:
    history = _history()
    noted = (Register.FUELS, Register.MEMBERSHIPS)
    return [
        *(each for register in noted for each in _of_noted(register, data_import, history)),
        *_of_owners(data_import),
    ]


def unnoted_registers(data_import: DataImport) -> list[Register]:
    """Those that an import changed before what it replaced was kept."""
    if _notes().filter(subject_id=data_import.pk).exists():
        return []
    read = data_import.files.filter(rows__gt=0).values_list("layouts", flat=True)
    given = {name for layouts in read for name in layouts}
    return [register for register in (Register.FUELS, Register.MEMBERSHIPS) if register in given]


def _notes() -> Any:
    return AuditEntry.objects.filter(subject_type=DataImport._meta.label_lower, action=NOTED)


def _history() -> list[tuple[int, bool, dict[str, Any]]]:
    """Oldest first: each import's id, whether it still counts, and its note."""
    notes = list(_notes().order_by("pk").values_list("subject_id", "details"))
    gone = set(DataImport.objects.filter(state=DataImport.State.WITHDRAWN).values_list("pk", flat=True))
    return [(int(pk), int(pk) not in gone, details) for pk, details in notes]


def _of_noted(
    register: Register, data_import: DataImport, history: list[tuple[int, bool, dict[str, Any]]]
) -> Iterator[Reversal]:
    notes = [(pk, counts, details.get(register, {})) for pk, counts, details in history]
    place = next((place for place, (pk, *_) in enumerate(notes) if pk == data_import.pk), None)
    if place is None:
        return
    own = notes[place][2]
    for name, now in sorted(entries(register, own).items()):
        earlier, given = own[name]
        # What it replaced may itself have come from an import that is withdrawn by now.
        for _, counts, note in reversed(notes[:place]):
            if name in note:
                if counts or note[name][1] != earlier:
                    break
                earlier = note[name][0]
        later = [pk for pk, counts, note in notes[place + 1 :] if counts and name in note]
        if earlier in (given, now):
            continue
        if later:
            yield Reversal(register, name, now, earlier, f"Import {later[-1]} gave it again.")
        else:
            yield Reversal(register, name, now, earlier, "" if now == given else "It was changed since.")


def _of_owners(data_import: DataImport) -> Iterator[Reversal]:
    """A unit that shows what this import listed goes back to the newest list that remains."""
    own = StoredData([data_import.pk])
    if not (days := own.days_with("capacity")):
        return
    listed = set(_listings(own, days))
    registered = Unit.objects.values_list("name", "owner__code", "capacity_mw", "listed_date")
    shown = {each[0]: each for each in registered if each in listed}
    counting = DataImport.objects.filter(state=DataImport.State.IMPORTED).exclude(pk=data_import.pk)
    others = StoredData(list(counting.values_list("pk", flat=True)))
    earlier: dict[str, Any] = {}
    for day in reversed(others.days_with("capacity")):
        if not (sought := shown.keys() - earlier.keys()):
            break
        earlier |= {each[0]: each for each in _listings(others, [day], resource=sought)}
    for name, now in sorted(shown.items()):
        if now != earlier.get(name):
            yield Reversal(Register.OWNERS, name, list(now[1:]), list(earlier.get(name, (None,) * 4)[1:]))


def _listings(stored: StoredData, days: list[date], **only: Collection[str]) -> list[tuple[Any, ...]]:
    return (
        stored.rows("capacity", days, **only).select("resource", "participant", "capacity_mw", "day").rows()
    )


def _in_words(register: Register, entry: Entry) -> str:
    if register == Register.FUELS:
        fuel, system = entry
        return (fuel or "No fuel") + (f", in {system}" if system else "")
    if register == Register.OWNERS:
        owner, capacity_mw, listed_date = entry
        size = "" if capacity_mw is None else f", {wording.exact(capacity_mw)} MW"
        return f"{owner}{size}, listed {wording.day(listed_date)}" if owner else "On no list"
    spans = [
        f"{member} from {wording.day(date.fromisoformat(first))}"
        + (f" to {wording.day(date.fromisoformat(last))}" if last else "")
        for member, first, last in entry
    ]
    return "; ".join(spans) or "No direct member"

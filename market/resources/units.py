from market.files import LAYOUTS
from market.files.layouts import NO_FUEL
from market.models import Unit
from market.resources.base import Entry, Register, Values
from market.signals import rules_changed


class UnitRegister(Register):
    layout, model, permission = LAYOUTS["units"], Unit, "market.change_unit"
    intro = (
        f"One row for each unit, with {NO_FUEL} for a fuel that is not known. "
        "Owners and capacities come only from the published capacity lists."
    )

    def values_of(self, record: Unit) -> Values:
        return {
            "resource": record.name,
            "fuel": record.fuel or NO_FUEL,
            "system": record.generating_system or None,
        }

    def check(self, entry: Entry) -> None:
        if entry.before is None:
            entry.remarks.append("It is in no capacity list yet, so nobody can claim for it.")

    def save(self) -> None:
        for entry in self.entries:
            unit, fuel = entry.record or Unit(name=entry.after["resource"]), entry.after["fuel"]
            unit.fuel, unit.generating_system = "" if fuel == NO_FUEL else fuel, entry.after["system"] or ""
            unit.save()
            self.audit(entry, unit)
        rules_changed.send(Unit)  # Assessments depend on the register, so open claims follow.

"""Keeping participants, units and memberships in step with imported files."""

from collections.abc import Mapping
from datetime import datetime

import polars as pl

from accounts.operations import participants_for
from market.files.layouts import NO_FUEL
from market.models import DataImport, Membership, Unit
from market.operations.register_history import noting_changes
from records import audit
from rulebook import switching


def update_registers(frames: Mapping[str, pl.DataFrame], *, data_import: DataImport, at: datetime) -> None:
    for layout in ("consumption", "period_totals"):
        if layout in frames:
            participants_for(frames[layout]["customer"].unique())
    if "capacity" in frames:
        _update_owners(frames["capacity"])
    with noting_changes(frames, data_import, at):
        if "units" in frames:
            _update_fuels(frames["units"], data_import, at)
        if "memberships" in frames:
            update_memberships(frames["memberships"])


def _units_for(names: pl.Series) -> dict[str, Unit]:
    Unit.objects.bulk_create([Unit(name=name) for name in names], ignore_conflicts=True)
    return Unit.objects.in_bulk(names.to_list(), field_name="name")


def _update_owners(capacity: pl.DataFrame) -> None:
    owners = participants_for(capacity["participant"].unique())
    newest = capacity.sort("day").unique("resource", keep="last")
    units = _units_for(newest["resource"])
    for row in newest.iter_rows(named=True):
        unit = units[row["resource"]]
        if unit.listed_date is None or unit.listed_date <= row["day"]:
            unit.owner, unit.capacity_mw = owners[row["participant"]], row["capacity_mw"]
            unit.listed_date = row["day"]
    Unit.objects.bulk_update(units.values(), ["owner", "capacity_mw", "listed_date"], batch_size=500)


def _update_fuels(rows: pl.DataFrame, data_import: DataImport, at: datetime) -> None:
    units = _units_for(rows["resource"])
    given = rows.select("resource", pl.col("fuel").replace(NO_FUEL, ""), pl.col("system").fill_null(""))
    for name, fuel, system in given.iter_rows():
        unit = units[name]
        before = (unit.fuel, unit.generating_system)
        unit.fuel, unit.generating_system = fuel, system
        if any(before) and before != (fuel, system):
            changes = {"from": before, "to": (fuel, system), "import": data_import.pk}
            audit.record("unit.changed", unit, by=data_import.requested_by, at=at, changes=changes)
    Unit.objects.bulk_update(units.values(), ["fuel", "generating_system"], batch_size=500)


def update_memberships(rows: pl.DataFrame) -> None:
    """A row replaces the membership of the same customer and first day. An overlap refuses the import."""
    existing = Membership.objects.filter(customer__code__in=rows["customer"].to_list())
    old = existing.values_list("customer__code", "member__code", "from_date", "to_date")
    new = rows.select("customer", "member", "from_date", "to_date").rows()
    merged = {(span[0], span[2]): switching.Membership(*span) for span in (*old, *new)}
    switching.Memberships(merged.values())
    parties = participants_for(code for each in merged.values() for code in (each.customer, each.member))
    existing.delete()
    Membership.objects.bulk_create(
        Membership(
            customer=parties[each.customer],
            member=parties[each.member],
            from_date=each.from_date,
            to_date=each.to_date,
        )
        for each in merged.values()
    )

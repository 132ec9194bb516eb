"""Keeping what an import replaces in the registers, and putting it back."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime

import polars as pl

from accounts.models import Participant, User
from accounts.operations import participants_for
from market.models import DataImport, Membership, Unit
from market.queries.register_history import NOTED, Register, Reversal, entries
from records import audit

_NAMED_IN = {Register.FUELS: "resource", Register.MEMBERSHIPS: "customer"}


@contextmanager
def noting_changes(
    frames: Mapping[str, pl.DataFrame], data_import: DataImport, at: datetime
) -> Iterator[None]:
    """Audits the entries that the frames name, as they were before and after. The lists keep the owners."""
    before = {
        register: entries(register, frames[register][column].unique().to_list())
        for register, column in _NAMED_IN.items()
        if register in frames
    }
    yield
    notes = {
        register.value: {name: [old[name], new] for name, new in entries(register, list(old)).items()}
        for register, old in before.items()
    }
    if notes:
        audit.record(NOTED, data_import, by=data_import.requested_by, at=at, **notes)


def put_back(reversals: Iterable[Reversal], *, data_import: DataImport, by: User, at: datetime) -> None:
    owners = []
    for each in reversals:
        changes = {"from": each.now_in_words, "to": each.earlier_in_words, "withdrawn_import": data_import.pk}
        if each.register == Register.OWNERS:
            owners.append(each)
        elif each.register == Register.FUELS:
            unit = Unit.objects.get(name=each.name)
            unit.fuel, unit.generating_system = each.earlier
            unit.save(update_fields=["fuel", "generating_system"])
            audit.record("unit.changed", unit, by=by, at=at, changes=changes)
        else:
            audit.record("customer.memberships_restored", _restore_spans(each), by=by, at=at, changes=changes)
    _restore_owners(owners)


def _restore_spans(reversal: Reversal) -> Participant:
    parties = participants_for([reversal.name, *(member for member, *_ in reversal.earlier)])
    customer = parties[reversal.name]
    customer.memberships.all().delete()
    Membership.objects.bulk_create(
        Membership(customer=customer, member=parties[member], from_date=first, to_date=last)
        for member, first, last in reversal.earlier
    )
    return customer


def _restore_owners(reversals: list[Reversal]) -> None:
    units = Unit.objects.in_bulk([each.name for each in reversals], field_name="name")
    parties = participants_for(each.earlier[0] for each in reversals if each.earlier[0])
    for each in reversals:
        unit = units[each.name]
        code, unit.capacity_mw, unit.listed_date = each.earlier
        unit.owner = parties.get(code)
    Unit.objects.bulk_update(units.values(), ["owner", "capacity_mw", "listed_date"], batch_size=500)

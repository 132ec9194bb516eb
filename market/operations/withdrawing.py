"""Taking a mistaken import out of the data. Its files, its rows and its history stay."""

from datetime import datetime

from django.db import transaction

from accounts.access import require
from accounts.models import Participant, User
from market.models import DataImport, Membership, Unit
from market.operations.register_history import put_back
from market.queries.register_history import Register, reversals
from market.signals import data_withdrawn
from records import audit, numbering
from records.refusal import Refusal, stated


@transaction.atomic
def withdraw_import(*, import_id: int, reason: str, by: User, at: datetime) -> DataImport:
    require(by, "market.add_dataimport")
    data_import, reason = DataImport.objects.select_for_update(no_key=True).get(pk=import_id), stated(reason)
    if data_import.state == DataImport.State.WITHDRAWN:
        return data_import
    if data_import.state != DataImport.State.IMPORTED:
        raise Refusal("not_imported", f"Nothing of {data_import} is in the data, so it cannot be withdrawn.")
    # Keeps an import from committing meanwhile, and tells a waiting preview that the data has moved on.
    numbering.next_number("imports")
    _lock_registers(data_import)
    found = reversals(data_import)
    put_back([each for each in found if not each.stays_because], data_import=data_import, by=by, at=at)
    data_import.state, data_import.withdrawal_reason = DataImport.State.WITHDRAWN, reason
    data_import.withdrawn_by, data_import.withdrawn_at = by, at
    data_import.save()
    stayed = {each.name: f"{each.now_in_words}. {each.stays_because}" for each in found if each.stays_because}
    audit.record("import.withdrawn", data_import, by=by, at=at, reason=reason, stayed=stayed)
    data_withdrawn.send(DataImport, data_import=data_import)
    return data_import


def _lock_registers(data_import: DataImport) -> None:
    """So that an edit or a switch made at this moment is seen, and not overwritten."""
    given = {name for layouts in data_import.files.values_list("layouts", flat=True) for name in layouts}
    if given & {Register.FUELS, Register.OWNERS}:
        list(Unit.objects.select_for_update(no_key=True).order_by("pk").values_list("pk"))
    if Register.MEMBERSHIPS in given:
        customers = Participant.objects.filter(pk__in=Membership.objects.values("customer"))
        list(customers.select_for_update(no_key=True).order_by("pk").values_list("pk"))

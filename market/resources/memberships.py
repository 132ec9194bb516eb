from collections import defaultdict
from datetime import date
from typing import Any

import polars as pl
from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from accounts.models import Participant
from accounts.operations import participants_for
from market.files import LAYOUTS
from market.models import Membership
from market.operations.registers import update_memberships
from market.resources.base import Entry, Register, Values
from market.signals import memberships_changed
from rulebook import switching


class MembershipRegister(Register):
    layout, model, permission = LAYOUTS["memberships"], Membership, "market.add_membership"
    intro = (
        "A row replaces the membership of the same customer and first day, and the others stay. "
        "For a switch, give the old membership with its last day, and the new one."
    )

    def get_queryset(self) -> QuerySet[Membership]:
        return Membership.objects.select_related("customer", "member")

    def values_of(self, record: Membership) -> Values:
        return {
            "customer": record.customer.code,
            "member": record.member.code,
            "from_date": record.from_date,
            "to_date": record.to_date,
        }

    def lock(self) -> None:
        # A switch recorded by hand holds its customer's row while it reads that customer's history.
        list(Participant.objects.select_for_update(no_key=True).values_list("pk"))
        super().lock()

    def before_import(self, dataset: Any, **kwargs: Any) -> None:
        """A row is judged by the history that the whole file leaves, so the order of rows does not matter."""
        super().before_import(dataset, **kwargs)
        self._known = set(Participant.objects.values_list("code", flat=True))
        self._histories: dict[str, dict[date, switching.Membership]] = defaultdict(dict)
        given = (dict(zip(dataset.headers, row, strict=True)) for row in dataset)
        for values in (*map(self.values_of, self._recorded.values()), *given):
            self._histories[values["customer"]][values["from_date"]] = switching.Membership(**values)

    def check(self, entry: Entry) -> None:
        customer, member = entry.after["customer"], entry.after["member"]
        if customer == member:
            raise ValidationError("A customer that stands for itself needs no row. Delete this one.")
        switching.Memberships(self._histories[customer].values())
        entry.remarks += [
            f"{code} will be registered as a new participant."
            for code in (customer, member)
            if code not in self._known
        ]

    def save(self) -> None:
        rows = pl.DataFrame([entry.after for entry in self.entries], schema=self.layout.schema)
        update_memberships(rows)
        customers = participants_for(rows["customer"])
        for entry in self.entries:
            self.audit(entry, customers[entry.after["customer"]])
        memberships_changed.send(Membership)

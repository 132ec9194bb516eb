"""A file of reserve costs, entered whole or not at all."""

from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl
from django.db import transaction

from accounts.access import require
from accounts.models import Participant, User
from billing.models import ReserveCost
from billing.operations.reserves import enter_cost
from market.uploads import rows_of
from records.models import StoredFile
from records.refusal import Refusal
from rulebook.periods import BillingPeriod
from rulebook.reserves import Service

_KEY = ["period", "service", "region", "provider", "caused_by"]
_FAULTS_NAMED = 20


@transaction.atomic
def import_costs(
    *, stored: StoredFile, reason: str = "", preview: bool = False, by: User, at: datetime
) -> tuple[list[ReserveCost], list[str]]:
    """The costs and the reader's notices. A preview makes every check, and then keeps nothing."""
    require(by, "billing.prepare_run")
    rows, costs, faults = rows_of(stored, "reserve_costs"), [], []
    known = Participant.objects.in_bulk(set(rows.frame["provider"]), field_name="code")
    for key, same in rows.frame.group_by(_KEY, maintain_order=True):
        try:
            costs.append(enter_cost(**_arguments(same, known), reason=reason, source=stored, by=by, at=at))
        except Refusal as refusal:
            faults.append(f"{', '.join(filter(None, key))}: {refusal}")
    if faults:
        more = [f"And {len(faults) - _FAULTS_NAMED:,} more."] if faults[_FAULTS_NAMED:] else []
        said = [f"Nothing was entered from {stored.name}.", *faults[:_FAULTS_NAMED], *more]
        raise Refusal("file_refused", "\n".join(said))
    if preview:
        transaction.set_rollback(True)
    return costs, rows.notices


def _arguments(rows: pl.DataFrame, known: dict[str, Participant]) -> dict[str, Any]:
    first, amounts = rows.row(0, named=True), dict(rows.select("hour", "amount_php").iter_rows())
    if first["provider"] not in known:
        raise Refusal("unknown_party", f"No participant has the code {first['provider']}.")
    if len(amounts) < len(rows) or (None in amounts and len(amounts) > 1):
        raise Refusal("file_refused", "Give one row for the whole period, or one for each hour.")
    return {
        "period": BillingPeriod.parse(first["period"]),
        "service": Service(first["service"]),
        "region": first["region"],
        "provider": known[first["provider"]],
        "amount_php": round(sum(amounts.values(), Decimal()), 2),
        "by_hour": None if None in amounts else amounts,
        "caused_by": first["caused_by"] or "",
        "cause": "\n".join(rows["cause"].drop_nulls().unique(maintain_order=True)),
    }

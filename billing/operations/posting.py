"""Writing to the ledger, under the one lock that all billing shares."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import connection
from django.db.models import Model

from billing.models import Account, Entry, Posting
from records import audit
from records.bulk import copy_rows

_LOCK = (1, 1)  # A pair of keys, which PostgreSQL keeps apart from the single keys that jobs lock.


class Book(NamedTuple):
    """One account of one party, for one claim where the account is kept by claim."""

    account: Account
    party_id: int
    claim_id: int | None = None


class Transfer(NamedTuple):
    debit: Book
    credit: Book
    amount: Decimal


def lock_billing() -> None:
    """Runs, payments, payouts and planning each read what the others write, so they take turns."""
    assert connection.in_atomic_block
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", _LOCK)


def post(
    kind: Entry.Kind,
    subject: Model,
    transfers: Iterable[Transfer],
    *,
    description: str,
    on: date,
    at: datetime,
) -> None:
    """One entry, with a posting for each book that the transfers change on balance."""
    changes: dict[Book, Decimal] = defaultdict(Decimal)
    for debit, credit, amount in transfers:
        changes[debit] += amount
        changes[credit] -= amount
    if not any(changes.values()):
        return
    entry = Entry.objects.create(
        kind=kind, entry_date=on, description=description, made_at=at, **audit.key_of(subject)
    )
    rows = (
        (entry.pk, account.value, party_id, claim_id, amount)
        for (account, party_id, claim_id), amount in changes.items()
        if amount
    )
    copy_rows(Posting, ("entry_id", "account", "party_id", "claim_id", "amount_php"), rows)

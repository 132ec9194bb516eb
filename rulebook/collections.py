"""Where a member's money goes (BSM 10.4.5, A10)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from rulebook.splitting import split


@dataclass(frozen=True)
class Debt:
    due_date: date
    amount: Decimal


def spread_payment(amount: Decimal, debts: Sequence[Debt]) -> list[Decimal]:
    """What each debt gets: the oldest due date first, then pro rata, with ties to the earlier debt."""
    parts, left = [Decimal("0.00")] * len(debts), amount
    owing = sorted(
        (index for index, debt in enumerate(debts) if debt.amount > 0), key=lambda i: debts[i].due_date
    )
    for _, group in groupby(owing, key=lambda index: debts[index].due_date):
        indexes = list(group)
        owed = [debts[index].amount for index in indexes]
        paid = min(left, sum(owed, Decimal()))
        if paid <= 0:
            break
        for index, part in zip(indexes, split(paid, owed), strict=True):
            parts[index] = part
        left -= paid
    return parts

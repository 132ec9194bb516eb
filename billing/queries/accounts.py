"""Statements of account and the age of what is owed."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import accumulate

from django.db.models import Sum

from accounts.models import Participant
from billing.models import Account, Collection, Entry, Line, Posting
from billing.queries.balances import MEMBER_ACCOUNTS, ZERO, sums

# Each band's title, and the most days overdue that it takes.
AGE_BANDS = (
    ("Not yet due", 0),
    ("1 to 30 days", 30),
    ("31 to 60 days", 60),
    ("61 to 90 days", 90),
    ("Over 90 days", None),
)


@dataclass(frozen=True)
class Movement:
    entry_date: date
    description: str
    amount_php: Decimal
    balance_php: Decimal


def statement_of_account(member: Participant) -> list[Movement]:
    """Charges are above zero and payments below. Settlements change no balance, so they are left out."""
    entries = (
        Entry.objects.filter(postings__party=member, postings__account__in=MEMBER_ACCOUNTS)
        .annotate(total=Sum("postings__amount_php"))
        .exclude(total=0)
        .order_by("entry_date", "pk")
        .values_list("entry_date", "description", "total")
    )
    balances = accumulate(total for *_, total in entries)
    return [Movement(*entry, balance) for entry, balance in zip(entries, balances, strict=True)]


def owed_by_due_date(member: Participant | None = None) -> dict[tuple[int, date], Decimal]:
    """What is still open, by member and due date."""
    lines = Line.objects.filter(owed=True, **({"member": member} if member else {}))
    collections = Collection.objects.filter(**({"line__member": member} if member else {}))
    billed, collected = sums(lines, "member", "due_date"), sums(collections, "line__member", "line__due_date")
    owed = {
        key: billed.get(key, ZERO) - collected.get(key, ZERO)
        for key in sorted(billed.keys() | collected.keys())
    }
    return {key: amount for key, amount in owed.items() if amount}


def overdue(member_ids: Iterable[int], today: date) -> dict[int, Decimal]:
    lines = Line.objects.filter(owed=True, member__in=list(member_ids), due_date__lt=today)
    collected = sums(Collection.objects.filter(line__in=lines), "line__member")
    billed = sums(lines, "member")
    return {each: billed.get(each, ZERO) - collected.get(each, ZERO) for each in {*billed, *collected}}


@dataclass(frozen=True)
class Ageing:
    member: Participant
    bands: list[Decimal]
    on_account: Decimal

    @property
    def titled_bands(self) -> list[tuple[str, Decimal]]:
        return [(title, amount) for (title, _), amount in zip(AGE_BANDS, self.bands, strict=True)]

    @property
    def overdue(self) -> Decimal:
        return sum(self.bands[1:], ZERO)

    @property
    def balance(self) -> Decimal:
        return sum(self.bands, ZERO) - self.on_account


def ageing(today: date, member: Participant | None = None) -> list[Ageing]:
    """Every member that has been billed or has paid, the most overdue first."""
    bands: dict[int, list[Decimal]] = defaultdict(lambda: [ZERO] * len(AGE_BANDS))
    for (member_id, due_date), amount in owed_by_due_date(member).items():
        late = (today - due_date).days
        bands[member_id][
            next(n for n, (_, most) in enumerate(AGE_BANDS) if most is None or late <= most)
        ] += amount
    postings = Posting.objects.filter(account__in=MEMBER_ACCOUNTS, **({"party": member} if member else {}))
    on_account = sums(postings.filter(account=Account.ON_ACCOUNT), "party")
    members = [member] if member else Participant.objects.filter(pk__in=postings.values("party"))
    rows = [Ageing(each, bands[each.pk], ZERO - on_account.get(each.pk, ZERO)) for each in members]
    return sorted(rows, key=lambda each: (-each.overdue, -each.balance))

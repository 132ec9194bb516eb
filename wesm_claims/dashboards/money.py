"""Billing's figures, summed by the database. With `known_at`, a day's end, only what was recorded by then."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Case, Exists, Max, Min, Model, OuterRef, Q, QuerySet, Sum, Value, When
from django.db.models.functions import Concat, TruncMonth

from billing.models import (
    Account,
    ApprovedClaim,
    Collection,
    Entry,
    Instalment,
    Line,
    Payment,
    Posting,
    Reversal,
    Run,
    Schedule,
)
from billing.queries import outlook
from billing.queries.balances import ZERO, sums
from billing.queries.schedules import unbilled
from rulebook.periods import BillingPeriod, manila_date

# In place of a month, for what was billed or collected before this system.
OPENING = "opening"

Claims = QuerySet[ApprovedClaim]
# A claim, a month, an amount, and the part of it that its chart shows apart.
Monthly = list[tuple[int, str, Decimal, Decimal]]


def billed(claims: Claims, known_at: datetime | None) -> Monthly:
    """By the month of the run's issue, less credit notes."""
    postings = Posting.objects.filter(account=Account.UNBILLED, entry__kind=Entry.Kind.BILLING)
    opening = _about(Run.objects.filter(kind=Run.Kind.OPENING))
    return _monthly(postings.filter(claim__in=claims), opening, known_at)


def collected(claims: Claims, known_at: datetime | None) -> Monthly:
    """By the month that the ledger gives it."""
    postings = Posting.objects.filter(account=Account.HELD).exclude(entry__kind=Entry.Kind.PAYOUT)
    # Only its reference and its instant tie an opening payment to the run that brought it in.
    loads = Run.objects.filter(kind=Run.Kind.OPENING).annotate(reference=Concat(Value("OPENING "), "number"))
    payments = Payment.objects.filter(
        Exists(loads.filter(reference=OuterRef("bank_reference"), issued_at=OuterRef("recorded_at")))
    )
    opening = _about(payments) | _about(Reversal.objects.filter(payment__in=payments))
    return _monthly(postings.filter(claim__in=claims), opening, known_at)


def _about(subjects: QuerySet[Model]) -> Q:
    return Q(
        entry__subject_type=subjects.model._meta.label_lower, entry__subject_id__in=subjects.values("pk")
    )


def _monthly(postings: QuerySet[Posting], opening: Q, known_at: datetime | None) -> Monthly:
    """Both accounts are credited as the figure grows. The part is what reversals took back."""
    known = postings.filter(entry__made_at__lte=known_at) if known_at else postings
    month = Case(When(opening, then=None), default=TruncMonth("entry__entry_date"))
    grouped = known.annotate(month=month).order_by().values_list("claim", "month")
    reversals = Sum("amount_php", filter=Q(entry__kind=Entry.Kind.REVERSAL), default=ZERO)
    totals = grouped.annotate(total=Sum("amount_php"), part=reversals)
    return [
        (claim_id, f"{day:%Y-%m}" if day else OPENING, ZERO - total, ZERO - apart)
        for claim_id, day, total, apart in totals
    ]


def owed(claims: Claims, known_at: datetime | None) -> list[tuple[int, date, Decimal]]:
    """What is open, by member and due date."""
    return _open_by((), claims, known_at)


def debts(claims: Claims, known_at: datetime | None) -> list[tuple[Any, ...]]:
    """What is open, by member, due date, claimant, period and category."""
    return _open_by(("claim__claimant", "claim__period", "claim__category"), claims, known_at)


def _open_by(more: tuple[str, ...], claims: Claims, known_at: datetime | None) -> list[Any]:
    lines = Line.objects.filter(owed=True, claim__in=claims)
    collections = Collection.objects.filter(line__claim__in=claims)
    if known_at:
        lines = lines.filter(run__issued_at__lte=known_at)
        # A collection bears the day that it was made, unless it came with a payment that was recorded late.
        collections = collections.filter(
            Q(payment=None) | Q(payment__recorded_at__lte=known_at), collected_date__lte=manila_date(known_at)
        )
    by = ("member", "due_date", *more)
    charged, paid = sums(lines, *by), sums(collections, *(f"line__{name}" for name in by))
    left = {key: charged.get(key, ZERO) - paid.get(key, ZERO) for key in sorted(charged.keys() | paid.keys())}
    return [(*key, amount) for key, amount in left.items() if amount]


def forecast(claims: Claims, today: date, known_at: datetime | None) -> Monthly:
    """By billing period, for the twelve that the forecast page shows. The part is what is provisional."""
    if known_at:
        lines, first = _unbilled_then(known_at)
    else:
        lines, first = unbilled(), outlook.coming_periods(today)[0]
    near = lines.filter(schedule__allocation__claim__in=claims, period__lt=str(first.plus(outlook.HORIZON)))
    grouped = near.order_by().values_list("schedule__allocation__claim", "period")
    provisional = Sum("amount_php", filter=Q(schedule__provisional=True), default=ZERO)
    return list(grouped.annotate(total=Sum("amount_php"), part=provisional))


def _unbilled_then(known_at: datetime) -> tuple[QuerySet[Instalment], BillingPeriod]:
    """The lines of each schedule's version at that time, and the first period that was still to be billed."""
    versions = Schedule.objects.filter(made_at__lte=known_at).order_by("allocation_id", "-version")
    runs = Run.objects.filter(issued_at__lte=known_at, kind__in=(Run.Kind.FINAL, Run.Kind.OPENING))
    last = runs.aggregate(last=Max("period", default=""))["last"]
    lines = Instalment.objects.filter(schedule__in=versions.distinct("allocation_id"), period__gt=last)
    # A period is billed only once it has ended, so the current one is never closed.
    current = str(BillingPeriod.containing(manila_date(known_at)))
    earliest = lines.aggregate(first=Min("period", default=current))["first"]
    return lines, BillingPeriod.parse(min(current, earliest))

"""What companies could still claim, and by when."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.contrib.postgres.aggregates import JSONBAgg
from django.db.models import Min, Q, QuerySet, Sum

from accounts.models import Participant
from claims.models import ClaimUnit
from claims.models.entitlements import UnclaimedDay
from claims.queries.last_costs import last_claimed
from market.queries.basis import Basis, current_basis
from rulebook.categories import Category
from rulebook.deadlines import Deadline
from rulebook.documents import Cost
from rulebook.periods import BillingPeriod, manila_date
from rulebook.worksheet import half_up

_Row = dict[str, Any]


@dataclass(frozen=True)
class UnitEntitlement:
    """Its estimate is at imported costs, or else at the rates of `last_claim`, or else unknown."""

    name: str
    intervals: int
    eligible_mwh: Decimal
    estimate_php: Decimal | None
    last_claim: str | None


@dataclass(frozen=True)
class OpenEntitlement:
    """`deadline` is that of `first_day`, the next to expire. `region` is where most intervals are."""

    claimant: Participant
    period: BillingPeriod
    category: Category
    intervals: int
    eligible_mwh: Decimal
    estimate_php: Decimal | None
    displaced: int
    region: str
    deadline: Deadline
    incomplete: int
    first_day: date
    last_deadline: Deadline
    units: tuple[UnitEntitlement, ...]

    @property
    def expires_day_by_day(self) -> bool:
        return self.last_deadline.date != self.deadline.date

    @property
    def estimate_basis(self) -> str:
        priced = [unit for unit in self.units if unit.estimate_php is not None]
        if not priced:
            return "No costs are known yet"
        sources = ["imported costs"] if any(not unit.last_claim for unit in priced) else []
        if references := sorted({unit.last_claim for unit in priced if unit.last_claim}):
            sources.append(f"the rates of {', '.join(references)}")
        unpriced = [unit.name for unit in self.units if unit.estimate_php is None]
        return f"At {' and '.join(sources)}" + (f"; without {', '.join(unpriced)}" if unpriced else "")


def open_entitlements(*, at: datetime, claimant: Participant | None = None) -> list[OpenEntitlement]:
    """Those still in time, soonest deadline first, for one company or for the whole market."""
    days = UnclaimedDay.objects.filter(claimant=claimant) if claimant else UnclaimedDay.objects.all()
    basis = current_basis()
    rows = _by_unit(days.filter(_in_time(days, basis, manila_date(at))))
    claimants = Participant.objects.in_bulk({row["claimant"] for row in rows})
    earlier = last_claimed(claimants, {row["unit__name"] for row in rows})
    groups: dict[tuple[int, str, str], list[_Row]] = defaultdict(list)
    for row in rows:
        row["last"] = earlier.get((row["claimant"], row["unit__name"]))
        groups[row["claimant"], row["period"], row["category"]].append(row)
    found = [
        _entitlement(claimants[claimant_id], BillingPeriod.parse(period), Category(category), own, basis)
        for (claimant_id, period, category), own in groups.items()
    ]
    return sorted(found, key=lambda each: (each.deadline.date, each.claimant.code, each.category))


def total_estimate(estimates: Iterable[Decimal | None]) -> Decimal | None:
    known = [each for each in estimates if each is not None]
    return sum(known, Decimal("0.00")) if known else None


def _in_time(days: QuerySet[UnclaimedDay], basis: Basis, today: date) -> Q:
    open_days: dict[Category, list[date]] = {category: [] for category in Category}
    for name, day in days.values_list("category", "trading_day").distinct():
        if not basis.filing(Category(name), day).is_missed(today):
            open_days[Category(name)].append(day)
    each = (Q(category=category, trading_day__in=own) for category, own in open_days.items())
    return Q(*each, _connector=Q.OR)


def _by_unit(days: QuerySet[UnclaimedDay]) -> list[_Row]:
    plain = Q(floored__isnull=True)
    return list(
        days.values("claimant", "period", "category", "unit__name", "costs_imported", *map(str, Cost))
        .annotate(
            count=Sum("intervals"),
            lacking=Sum("incomplete"),
            moved=Sum("displaced"),
            mwh=Sum("eligible_mwh"),
            plain_mwh=Sum("eligible_mwh", filter=plain, default=0),
            plain_php=Sum("market_value_php", filter=plain, default=0),
            floored_days=JSONBAgg("floored", filter=~plain),
            days=JSONBAgg("trading_day"),
            place=Min("region"),
        )
        .order_by("unit__name")
    )


def _entitlement(
    claimant: Participant, period: BillingPeriod, category: Category, rows: list[_Row], basis: Basis
) -> OpenEntitlement:
    units = tuple(map(_unit, rows))
    days = sorted(map(date.fromisoformat, {day for row in rows for day in row["days"]}))
    by_deadline = sorted(((basis.filing(category, day), day) for day in days), key=lambda pair: pair[0].date)
    regions: Counter[str] = Counter()
    for row in rows:
        regions[row["place"]] += row["count"]
    return OpenEntitlement(
        claimant=claimant,
        period=period,
        category=category,
        intervals=regions.total(),
        eligible_mwh=sum((unit.eligible_mwh for unit in units), Decimal()),
        estimate_php=total_estimate(unit.estimate_php for unit in units),
        displaced=sum(row["moved"] for row in rows),
        region=regions.most_common(1)[0][0],
        deadline=by_deadline[0][0],
        incomplete=sum(row["lacking"] for row in rows),
        first_day=by_deadline[0][1],
        last_deadline=by_deadline[-1][0],
        units=units,
    )


def _unit(row: _Row) -> UnitEntitlement:
    last: ClaimUnit | None = row["last"]
    estimate = reference = None
    if row["costs_imported"]:
        starts_and_stops = row[Cost.STARTUP] + row[Cost.SHUTDOWN]
        estimate = _estimate(row, row[Cost.FUEL] + row[Cost.VARIABLE_OM], starts_and_stops)
    elif last:
        # An earlier event's start-ups say nothing about this one's.
        estimate, reference = _estimate(row, last.fuel_rate + last.vom_rate, Decimal()), last.claim.reference
    return UnitEntitlement(row["unit__name"], row["count"], row["mwh"], estimate, reference)


def _estimate(row: _Row, rate: Decimal, starts_and_stops: Decimal) -> Decimal:
    """A7 on the stored sums, so that a newer claim's rates apply without another pass of the engine."""
    cost = Fraction(rate)
    owed = Fraction(row["plain_mwh"]) * cost - Fraction(row["plain_php"])
    for day in row["floored_days"] or ():
        owed += sum(max(Fraction(mwh) * (cost - Fraction(price)), Fraction()) for mwh, price in day)
    if row["mwh"] > 0:
        owed += Fraction(starts_and_stops)
    return half_up(max(owed, Fraction()), 2)

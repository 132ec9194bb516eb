"""What is on record of a unit's instructions on one day, and until when that can be challenged."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby

from django.db.models import Min, Q, QuerySet

from accounts.models import Participant, User
from market.models import DataImport, Partition, Unit
from market.queries.rules import current_rules
from market.queries.stored_data import StoredData
from procedures.models.discrepancies import (
    SYSTEM_OPERATOR,
    Discrepancy,
    ReportPublication,
    instruction_in_words,
    run_in_words,
)
from rulebook import discrepancies
from rulebook.categories import NO_INSTRUCTION
from rulebook.deadlines import Deadline
from rulebook.market_data import applicable_list
from rulebook.periods import manila_date

Instruction = tuple[str, Decimal | None]


def reporting_deadline(day: date) -> Deadline | None:
    publication = ReportPublication.objects.filter(first_day__lte=day, last_day__gte=day).first()
    own_imports = Discrepancy.objects.filter(data_import__isnull=False).values("data_import")
    imported = (
        Partition.objects.exclude(data_import__in=own_imports)
        .filter(
            layout__in=("instructions", "dispatch_report"),
            day=day,
            data_import__state=DataImport.State.IMPORTED,
        )
        .aggregate(first=Min("data_import__imported_at"))["first"]
    )
    return discrepancies.reporting(
        publication.published_date if publication else None,
        manila_date(imported) if imported else None,
        current_rules(),
    )


def owned_on(day: date, company: Participant) -> QuerySet[Unit]:
    """By the capacity list of that day, as for a claim."""
    stored = StoredData()
    list_day = applicable_list(stored.days_with("capacity"), day)
    listed = stored.rows("capacity", [list_day] if list_day else [], participant=[company.code])
    return Unit.objects.filter(name__in=listed["resource"].to_list())


def _sees_every_unit(user: User) -> bool:
    return user.is_staff or user.has_perm(SYSTEM_OPERATOR.permission)


def units_seen_on(day: date, user: User) -> QuerySet[Unit]:
    if _sees_every_unit(user):
        return Unit.objects.all()
    return owned_on(day, user.participant) if user.participant else Unit.objects.none()


def units_to_offer(day: date | None, user: User) -> QuerySet[Unit]:
    """Those that the company has now, and those that it had on the day."""
    if _sees_every_unit(user):
        return Unit.objects.all()
    then = Q(pk__in=units_seen_on(day, user)) if day else Q()
    return Unit.objects.filter(Q(owner=user.participant_id) | then)


def region_of(unit: str, day: date) -> str:
    """Empty if none of that day's published data names the unit."""
    stored = StoredData()
    for layout in ("prices", "constrained_on", "instructions"):
        if regions := stored.rows(layout, [day], resource=[unit])["region"].drop_nulls().to_list():
            return str(regions[0])
    return ""


def in_force(unit: str, day: date, intervals: Sequence[datetime]) -> list[Instruction]:
    """For each interval, its validated discrepancy or else its instruction."""
    rows = StoredData().rows("instructions", [day], resource=[unit]).sort("discrepancy")
    found = {
        end: (category, mw) for end, category, mw in rows["interval", "category", "instruction_mw"].rows()
    }
    return [found.get(interval, (NO_INSTRUCTION, None)) for interval in intervals]


def in_words(intervals: Sequence[datetime], instructions: Sequence[Instruction]) -> str:
    """A line for each run of the same instruction."""
    lines = []
    for instruction, same in groupby(zip(intervals, instructions, strict=True), key=lambda pair: pair[1]):
        ends = [end for end, _ in same]
        run = f"{run_in_words(ends[0], ends[-1])}: " if len(ends) < len(intervals) else ""
        lines.append(run + instruction_in_words(*instruction))
    return "\n".join(lines)

"""Reference numbers without gaps."""

from datetime import datetime

from django.db import connection

from records.models import Counter
from rulebook.periods import manila_date


def next_number(series: str, count: int = 1) -> int:
    """The first of `count` numbers. The series stays locked until the transaction ends, so take it late."""
    assert connection.in_atomic_block, "A number taken outside a transaction could be left unused."
    counter, _ = Counter.objects.select_for_update().get_or_create(series=series)
    counter.value += count
    counter.save(update_fields=["value"])
    return counter.value - count + 1


def next_reference(prefix: str, at: datetime) -> str:
    """Like AC-2026-00017. Each Manila year starts again at one."""
    return next_references(prefix, at, 1)[0]


def next_references(prefix: str, at: datetime, count: int) -> list[str]:
    series = f"{prefix}-{manila_date(at).year}"
    first = next_number(series, count)
    return [f"{series}-{number:05}" for number in range(first, first + count)]

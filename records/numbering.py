"""Reference numbers without gaps."""

from datetime import datetime

from django.db import connection

from records.models import Counter
from rulebook.periods import manila_date


def next_number(series: str) -> int:
    """Holds the series' lock until the caller's transaction ends, so take the number late."""
    assert connection.in_atomic_block, "A number taken outside a transaction could be left unused."
    counter, _ = Counter.objects.select_for_update().get_or_create(series=series)
    counter.value += 1
    counter.save(update_fields=["value"])
    return counter.value


def next_reference(prefix: str, at: datetime) -> str:
    """Like AC-2026-00017. Each Manila year starts again at one."""
    series = f"{prefix}-{manila_date(at).year}"
    return f"{series}-{next_number(series):05}"

"""The trading days whose working an import bears on."""

from datetime import date, timedelta

from market.models import DataImport, Partition

Span = tuple[date, date]
_DAY = timedelta(1)
# Wider than any date that a file may hold.
_EARLIEST, _LATEST = date(2000, 1, 1), date(2100, 12, 1)
# A day's last dispatch target is also an input to the next day's first interval.
_ALSO_THE_NEXT_DAY = ("prices", "instructions")
_WORKED_FROM = (*_ALSO_THE_NEXT_DAY, "constrained_on", "quantities", "snapshots", "capacity")


def touched_spans(data_import: DataImport) -> list[Span]:
    """First and last days, in order and apart. The same whether the import counts or was withdrawn."""
    own = set(data_import.partitions.filter(layout__in=_WORKED_FROM).values_list("layout", "day"))
    spans = [(day, day + _DAY * (name in _ALSO_THE_NEXT_DAY)) for name, day in own if name != "capacity"]
    spans += _spans_of_lists({day for name, day in own if name == "capacity"})
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1] + _DAY:
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        else:
            joined.append((first, last))
    return joined


def _spans_of_lists(own_days: set[date]) -> list[Span]:
    """A capacity list applies until the next one, and the earliest also to every day before it."""
    counting = Partition.objects.filter(layout="capacity", data_import__state=DataImport.State.IMPORTED)
    days = sorted(own_days.union(counting.values_list("day", flat=True)))
    return [
        (_EARLIEST if day == days[0] else day, following - _DAY)
        for day, following in zip(days, [*days[1:], _LATEST], strict=False)
        if day in own_days
    ]

"""On a site with many claims, a worker reads the facts and the pages show its latest reading.

A chart and the list behind it come from the same frames, so they agree whatever has changed since.
"""

import hashlib
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl
from django.db import connection, transaction

from claims.models import Claim, State
from records.turns import turn
from wesm_claims.dashboards.charts import CHARTS
from wesm_claims.dashboards.facts import Facts, Filters
from wesm_claims.dashboards.forms import choices_now
from wesm_claims.dashboards.models import Frame, Reading
from wesm_claims.dashboards.results import Result

# So few are read in less time than the page takes to draw.
READ_LIVE_UP_TO = 250
# Past this the worker is taken to be down, and a page reads for itself.
OLDEST_SHOWN = timedelta(minutes=30)
# The worker rests this many times as long as a reading took, but never until it is too old to show.
_REST = 10
_LOCK = (5, 1)  # One process reads at a time. Nothing that changes a claim ever waits for it.
_OF_CLAIMS = ("claims", "decisions", "entitlements")
_OF_BILLING = ("billed", "collected", "forecast", "debts")
_SHAPE = hashlib.sha256(
    b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))
).hexdigest()


def _stored(name: str) -> Any:
    return cached_property(lambda facts: facts.frame(name))


class StoredFacts(Facts):
    """The facts of a reading. Without filters, the charts need none of its frames."""

    def __init__(self, reading: Reading, filters: Filters) -> None:
        super().__init__(at=reading.at, filters=filters)
        self.reading = reading

    def known_sums(self, slug: str) -> Any:
        return _with_decimals(self.reading.summary["sums"][slug]) if self.filters == Filters() else None

    @cached_property
    def companies(self) -> dict[int, str]:
        return dict(self.reading.summary["companies"])

    @cached_property
    def staff(self) -> dict[int, str]:
        return dict(self.reading.summary["staff"])

    claims = _stored("claims")
    decisions = _stored("decisions")
    entitlements = _stored("entitlements")
    billed = _stored("billed")
    collected = _stored("collected")
    forecast = _stored("forecast")
    debts = _stored("debts")

    def frame(self, name: str) -> pl.DataFrame:
        stored = self.reading.frames.values_list("parquet", flat=True).get(name=name)
        return (
            pl.scan_parquet(BytesIO(stored)).filter(self.filters.test(by_region=name in _OF_CLAIMS)).collect()
        )


def to_show(*, at: datetime) -> Reading | None:
    """None on a site that is small enough to be read for each request."""
    if _has_few_claims():
        return None
    if reading := _latest(at):
        return reading
    with turn(_LOCK, wait=True):
        return _latest(at) or take(at=at)  # Whoever had the turn may have taken one.


def keep_fresh(*, at: datetime) -> None:
    if _has_few_claims():
        return
    with turn(_LOCK, wait=False) as ours:
        last = _latest(at)
        if ours and (not last or at - last.at >= min(last.took * _REST, OLDEST_SHOWN / 2)):
            take(at=at)


def take(*, at: datetime) -> Reading:
    started = time.monotonic()
    with _one_moment():
        facts = Facts(at=at)
        frames = {name: _as_parquet(getattr(facts, name)) for name in (*_OF_CLAIMS, *_OF_BILLING)}
        summary = {
            "sums": {slug: Result(chart, facts).sums for slug, chart in CHARTS.items()},
            "choices": choices_now(),
            "companies": list(facts.companies.items()),
            "staff": list(facts.staff.items()),
        }
    took = timedelta(seconds=time.monotonic() - started)
    with transaction.atomic():
        reading = Reading.objects.create(at=at, took=took, shape=_SHAPE, summary=summary)
        Frame.objects.bulk_create(Frame(reading=reading, name=name, parquet=frames[name]) for name in frames)
        # The one before stays, because a page may be in the middle of it.
        Reading.objects.filter(pk__in=Reading.objects.order_by("-pk").values("pk")[2:]).delete()
    return Reading.objects.get(pk=reading.pk)


def _has_few_claims() -> bool:
    return not Claim.objects.exclude(state=State.DRAFT)[READ_LIVE_UP_TO:].exists()


def _latest(at: datetime) -> Reading | None:
    recent = Reading.objects.filter(shape=_SHAPE, at__range=(at - OLDEST_SHOWN, at + OLDEST_SHOWN))
    return recent.order_by("pk").last()


@contextmanager
def _one_moment() -> Iterator[None]:
    """Every query sees the database as the first one did."""
    outermost = not connection.in_atomic_block
    with transaction.atomic(), connection.cursor() as cursor:
        if outermost:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


def _as_parquet(frame: pl.DataFrame) -> bytes:
    written = BytesIO()
    frame.write_parquet(written, compression="lz4")
    return written.getvalue()


def _with_decimals(stored: Any) -> Any:
    """JSON keeps counts as numbers, and pesos and energy as text."""
    if isinstance(stored, dict):
        return {name: _with_decimals(each) for name, each in stored.items()}
    return Decimal(stored) if isinstance(stored, str) else stored

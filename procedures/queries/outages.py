"""Whose unit it was, and a quarter's forced outage hours and service hours."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from typing import cast

import polars as pl
from django.db.models import Q, QuerySet

from accounts.models import Participant
from market.models import Unit
from market.queries.stored_data import StoredData
from procedures.models.outages import SIDES, Outage, OutageRates
from rulebook.market_data import applicable_list
from rulebook.outages import Quarter, Span, hours_within, in_hours
from rulebook.periods import INTERVAL, INTERVALS_PER_DAY


def owner_on(day: date, unit: Unit) -> Participant | None:
    """By the capacity list of that day, as for a claim."""
    listed = _capacity_list(StoredData(), day).filter(resource=unit.name)
    return Participant.objects.filter(code__in=listed["participant"].to_list()).first()


def overlapping(name: str, span: Span) -> Q:
    return Q(**{f"{name}_start_at__lt": span[1], f"{name}_end_at__gt": span[0]})


def unsettled_in(quarter: Quarter) -> QuerySet[Outage]:
    generator, operator, counted = (
        overlapping(name, (quarter.start, quarter.end)) for name in (*SIDES, "counted")
    )
    return Outage.everyones().filter(generator | operator | counted, is_open=True).order_by("pk")


def forced_hours(quarter: Quarter) -> dict[str, Decimal]:
    """Of outages that were agreed or validated, in order of unit."""
    counted = Outage.objects.filter(overlapping("counted", (quarter.start, quarter.end)))
    spans: dict[str, list[Span]] = defaultdict(list)
    for unit, start, end in counted.values_list("unit__name", "counted_start_at", "counted_end_at"):
        spans[unit].append(cast(Span, (start, end)))
    return {unit: hours_within(quarter, spans[unit]) for unit in sorted(spans)}


def days_without_schedules(quarter: Quarter) -> list[date]:
    return sorted(set(quarter.days) - set(StoredData().days_with("prices")))


def scheduled_hours(quarter: Quarter) -> tuple[dict[str, Decimal], list[date]]:
    """Each registered unit's hours with a schedule above zero, and the days that lack some intervals."""
    stored, intervals, incomplete = StoredData(), Counter[str](), []
    for day in quarter.days:
        units = _capacity_list(stored, day)["resource"].to_list()
        rows = stored.rows("prices", [day], resource=units).drop_nulls("sched_mw")
        if rows["interval"].n_unique() < INTERVALS_PER_DAY:
            incomplete.append(day)
        intervals.update(dict(rows.group_by("resource").agg((pl.col("sched_mw") > 0).sum()).iter_rows()))
    return {unit: in_hours(INTERVAL * count) for unit, count in intervals.items()}, incomplete


def hours_in_force(quarter: Quarter) -> dict[str, tuple[Decimal, Decimal]]:
    """What the performance factors read, which an ordinary import can change too."""
    rows = StoredData().rows("outage_hours", [quarter.start_date])
    hours = rows.select("resource", "forced_outage_hours", "service_hours")
    return {unit: (forced, served) for unit, forced, served in hours.iter_rows()}


def units_overridden(published: OutageRates) -> list[str]:
    """Those whose hours in force are no longer the published ones."""
    in_force, nothing = hours_in_force(Quarter.parse(published.quarter)), (Decimal(0), Decimal(0))
    said = {rate.unit: (rate.forced_hours, rate.service_hours) for rate in published.rates}
    return sorted(
        unit for unit in {*in_force, *said} if in_force.get(unit, nothing) != said.get(unit, nothing)
    )


def _capacity_list(stored: StoredData, day: date) -> pl.DataFrame:
    list_day = applicable_list(stored.days_with("capacity"), day)
    return stored.rows("capacity", [list_day] if list_day else [])

"""Publishing a quarter's forced outage rates, which puts them into the data that the runway reads."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from io import StringIO
from typing import Any

from django.db import transaction
from django.dispatch import receiver

from accounts.access import require
from accounts.models import User
from market.files import LAYOUTS
from market.models import DataImport, Unit
from market.operations.importing import import_own_file
from market.signals import data_withdrawn
from procedures.models.outages import PUBLISH, OutageRates
from procedures.queries import outages as queries
from records import audit, numbering
from records.csv_text import write_csv
from records.refusal import Refusal, stated
from rulebook import wording
from rulebook.outages import Quarter

FROM_SCHEDULES = "The market's schedules: five minutes for each interval with a schedule above zero."
Hours = dict[str, tuple[Decimal, Decimal]]


@transaction.atomic
def publish(
    *,
    quarter: Quarter,
    service_hours: Mapping[str, Decimal] | None = None,
    source: str = "",
    despite_unsettled: bool = False,
    reason: str = "",
    by: User,
    at: datetime,
) -> OutageRates:
    """Service hours come from the schedules, unless they are given with their `source`.

    Publishing a quarter again is a correction, and needs a `reason`.
    """
    require(by, PUBLISH)
    if at < quarter.end:
        raise Refusal("quarter_not_over", f"{quarter} runs until {wording.day(quarter.days[-1])}.")
    source = FROM_SCHEDULES if service_hours is None else stated(source, "where the service hours come from")
    numbering.next_number("outage_rates")  # For its lock: one publication at a time.
    hours = _hours(quarter, service_hours)
    texts = {unit: [f"{each.normalize():f}" for each in pair] for unit, pair in hours.items()}
    latest = OutageRates.objects.filter(quarter=str(quarter)).first()
    if (
        latest
        and (latest.hours, latest.service_source) == (texts, source)
        and not queries.units_overridden(latest)
    ):
        return latest
    unsettled = queries.unsettled_in(quarter).count()
    if unsettled and not despite_unsettled:
        message = (
            f"{quarter} has {wording.counted(unsettled, 'unsettled outage')}. Settle or accept that first."
        )
        raise Refusal("outages_unsettled", message)
    version = latest.version + 1 if latest else 1
    rates = OutageRates.objects.create(
        quarter=str(quarter),
        version=version,
        hours=texts,
        service_source=source,
        unsettled=unsettled,
        reason=stated(reason, "the reason for this correction") if latest else "",
        data_import=_put_into_data(quarter, version, hours, by, at),
        published_by=by,
        published_at=at,
    )
    summary = f"{wording.counted(len(hours), 'unit')}. Service hours: {source}"
    audit.record("outage_rates.published", rates, by=by, at=at, summary=summary, reason=rates.reason)
    return rates


@receiver(data_withdrawn)
def _on_withdrawn(data_import: DataImport, **_: Any) -> None:
    if OutageRates.objects.filter(data_import=data_import).exists():
        message = "The import of published outage rates cannot be withdrawn. Publish a correction instead."
        raise Refusal("import_of_outage_rates", message)


def _hours(quarter: Quarter, given: Mapping[str, Decimal] | None) -> Hours:
    forced = queries.forced_hours(quarter)
    served = _from_schedules(quarter, forced) if given is None else given
    hours = {unit: (forced.get(unit, Decimal(0)), served[unit]) for unit in sorted(served)}
    known = set(Unit.objects.filter(name__in=list(served)).values_list("name", flat=True))
    faults = {
        "These units had forced outages, but have no service hours": forced.keys() - served.keys(),
        "These are not registered units": served.keys() - known,
        f"The hours of these units do not fit the {quarter.hours:,} of {quarter}": {
            unit for unit, (out, running) in hours.items() if not 0 <= running <= quarter.hours - out
        },
    }
    for fault, units in faults.items():
        if units:
            more = f" and {len(units) - 10} more" if len(units) > 10 else ""
            raise Refusal("service_hours_invalid", f"{fault}: {', '.join(sorted(units)[:10])}{more}.")
    if not hours:
        raise Refusal("service_hours_invalid", f"No unit has service hours for {quarter}.")
    return hours


def _from_schedules(quarter: Quarter, forced: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """A day without data is not a day out of service, so every interval must be there."""
    lacking = queries.days_without_schedules(quarter)
    scheduled, lacking = ({}, lacking) if lacking else queries.scheduled_hours(quarter)
    if lacking:
        raise Refusal(
            "schedules_missing",
            f"Schedules are missing on {wording.counted(len(lacking), 'day')} of {quarter}, first on "
            f"{wording.day(lacking[0])}. Import those prices, or give the service hours in a file.",
        )
    # A unit that trips keeps its schedule for an interval or two.
    return {
        unit: min(hours, quarter.hours - forced.get(unit, Decimal(0))) for unit, hours in scheduled.items()
    }


def _put_into_data(quarter: Quarter, version: int, hours: Hours, by: User, at: datetime) -> DataImport:
    """Imports add to each other key by key, so a unit that is no longer listed is set to no hours."""
    rows = dict.fromkeys(queries.hours_in_force(quarter), (Decimal(0), Decimal(0))) | hours
    text, headings = StringIO(), [column.heading for column in LAYOUTS["outage_hours"].columns]
    write_csv(
        [*headings, "VERSION"], ((str(quarter), unit, *rows[unit], version) for unit in sorted(rows)), text
    )
    name = f"forced-outage-rates-{quarter}-v{version}.csv"
    return import_own_file(name=name, content=f"{text.getvalue()}EOF\r\n".encode(), by=by, at=at)

"""The market's data as files in the real layouts, ready to import."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date

from django.core.files.base import ContentFile

from market.files import LAYOUTS
from rulebook import categories
from rulebook.categories import Category
from rulebook.periods import INTERVAL, INTERVALS_PER_DAY, BillingPeriod, first_interval
from wesm_claims.demo import cast, curves
from wesm_claims.demo.events import Event, seeded

Rows = Iterator[tuple[str, str]]  # A layout's name, and one line of its file.

_FLAGS = {
    Category.INTERVENTION: categories.ADMINISTERED_PRICE_FLAG,
    Category.PRICE_MITIGATION: categories.SECONDARY_CAP_FLAG,
    Category.PRICE_SUBSTITUTION: "PSM",
    Category.OUT_OF_MERIT: "OK",
}
_GRID_CODES = {cast.LUZON: "CLUZ", cast.VISAYAS: "CVIS", cast.MINDANAO: "CMIN"}
_NODE_OVER_SCHEDULING_POINT = 0.975


def registers(since: date) -> list[ContentFile[bytes]]:
    units = [(company, unit) for company in cast.GENERATORS for unit in company.units]
    tables = {
        "capacity": [f"{since:%Y%m%d},{owner.code},{unit.name},{unit.capacity_mw}" for owner, unit in units],
        "units": [f"{unit.name},{unit.fuel.code},{unit.system}" for _, unit in units],
        "memberships": [f"{each.code},{each.member.code},{since}," for each in cast.CUSTOMERS if each.member],
    }
    return _files(tables, since)


def revised_quantities(period: BillingPeriod, event: Event) -> list[ContentFile[bytes]]:
    """The event's first day again, from a meter that was found to read high."""
    rows = _metered_rows(event, event.days_in(period)[0], meter_factor=0.97)
    return _files(
        {"quantities": [line for layout, line in rows if layout == "quantities"]}, f"{period}_revised"
    )


def period_files(period: BillingPeriod, events: Sequence[Event]) -> list[ContentFile[bytes]]:
    """Interval data covers only the events' days, which keeps a year of it small."""
    tables: dict[str, list[str]] = defaultdict(list)
    for layout, line in _period_rows(period, events):
        tables[layout].append(line)
    return _files(tables, period)


def ordinary_day(
    region: str, day: date, dispatch: Iterable[tuple[cast.Unit, Sequence[float]]]
) -> list[ContentFile[bytes]]:
    """A day on which units keep to their schedules, given in MW, and nothing can be claimed."""
    tables = {
        "consumption": [line for _, line in _consumption_rows(region, day)],
        "prices": [],
        "quantities": [],
    }
    stamps = _stamps(day)
    for unit, schedule in dispatch:
        for stamp, mw in zip(stamps, schedule, strict=True):
            tables["prices"].append(f"{stamp},{region},{unit.name},OK,3600,{mw}")
            tables["quantities"].append(f"{stamp},{unit.name},{mw / 12:.4f},0,0,{mw},")
    return _files(tables, day)


def _files(tables: Mapping[str, Iterable[str]], label: object) -> list[ContentFile[bytes]]:
    return [ContentFile(_csv(layout, lines), f"{layout}_{label}.csv") for layout, lines in tables.items()]


def _csv(layout: str, lines: Iterable[str]) -> bytes:
    header = ",".join(column.heading for column in LAYOUTS[layout].columns)
    ending = ["EOF"] if LAYOUTS[layout].published else []
    return "\r\n".join([header, *lines, *ending, ""]).encode()


def _stamps(day: date, pattern: str = "%Y-%m-%d %H:%M") -> list[str]:
    return [f"{first_interval(day) + INTERVAL * index:{pattern}}" for index in range(INTERVALS_PER_DAY)]


def _period_rows(period: BillingPeriod, events: Sequence[Event]) -> Rows:
    for event in events:
        for day in event.days_in(period):
            yield from _published_rows(event, day)
            yield from _metered_rows(event, day)
            if event.category == Category.OUT_OF_MERIT:
                yield from _report_rows(event, day)
        if event.costs_imported:
            yield from _cost_rows(event, period)
    for region, day in sorted(
        {(each.company.region, day) for each in events for day in each.days_in(period)}
    ):
        yield from _consumption_rows(region, day)
    for customer in cast.CUSTOMERS:
        yield "period_totals", f"{period},{customer.code},{curves.period_total_mwh(customer, period):.3f}"


def _instruction(event: Event) -> str | None:
    if event.category == Category.OUT_OF_MERIT or event.also_constrained_on:
        return "SYSTEM VOLTAGE" if event.must_run else categories.CONSTRAIN_ON_INSTRUCTION
    return categories.INTERVENTION_INSTRUCTION if event.category == Category.INTERVENTION else None


def _published_rows(event: Event, day: date) -> Rows:
    stamps, window = _stamps(day, "%m/%d/%Y %I:%M:%S %p"), event.window_on(day)
    region, prices, instruction = event.company.region, curves.prices(event, day), _instruction(event)
    for unit in event.units:
        dispatch = curves.dispatch(event, unit, day)
        for index, (stamp, price, step) in enumerate(zip(stamps, prices, dispatch, strict=True)):
            flag = _FLAGS[event.category] if index in window else "OK"
            # An instruction overrides a schedule that had left the unit where it was.
            scheduled = dispatch[0].target_mw if instruction else step.target_mw
            yield "prices", f"{stamp},{region},{unit.name},{flag},{price:.4f},{scheduled}"
            if index in window and instruction:
                order = f"{step.target_mw},{instruction},SO INSTRUCTION"
                yield "instructions", f"{stamp},{_GRID_CODES[region]},{unit.name},{order}"
            if index in window and event.category == Category.PRICE_SUBSTITUTION:
                yield "constrained_on", f"{stamp},{region},{unit.name},G,{unit.fuel.php_per_mwh * 1.3:.4f}"


def _report_rows(event: Event, day: date) -> Rows:
    """The System Operator's own log of ordering each unit up, and of releasing it."""
    stamps, window = _stamps(day, "%Y-%m-%d %H:%M:%S"), event.window_on(day)
    why = "Low voltage in the area" if event.must_run else "A line is out for repair"
    for unit in event.units:
        targets = [step.target_mw for step in curves.dispatch(event, unit, day)]
        idle, ordered, category = targets[0], max(targets), _instruction(event)
        raised, released = stamps[window.start - 1], stamps[window.stop - 1]
        yield "dispatch_report", f"{unit.name},INCREASE,{raised},{idle},{ordered},{category},{why}"
        yield "dispatch_report", f"{unit.name},DECREASE,{released},{ordered},{idle},{category},Back to normal"


def _metered_rows(event: Event, day: date, meter_factor: float = 1) -> Rows:
    stamps, window = _stamps(day), event.window_on(day)
    unmetered = window[len(window) // 2 :][: event.unmetered_intervals]
    for unit in event.units:
        contract_mwh = 0 if unit.fuel == cast.OIL else 0.25 * unit.capacity_mw / 12
        to_node = _NODE_OVER_SCHEDULING_POINT if unit.system else 1
        for index, step in enumerate(curves.dispatch(event, unit, day)):
            stamp = stamps[index]
            metered = "" if index in unmetered else f"{step.metered_mwh * to_node * meter_factor:.4f}"
            yield "quantities", f"{stamp},{unit.name},{metered},{contract_mwh:.4f},0,{step.initial_mw:.2f},"
            if unit.system:
                point, output = f"{stamp},{unit.system},{unit.system}", step.metered_mwh * 12
                yield "snapshots", f"{point}_BUS,SCHEDULING,{output:.2f}"
                yield "snapshots", f"{point}_TN,NODE,{output * to_node:.2f}"


def _cost_rows(event: Event, period: BillingPeriod) -> Rows:
    for unit in event.units:
        own = seeded(unit.name)
        fuel = unit.fuel.php_per_mwh * own.uniform(0.96, 1.04) * seeded(unit.fuel.code, period).gauss(1, 0.03)
        starts = event.day_count * unit.capacity_mw if unit.fuel == cast.OIL else 0
        costs = f"{fuel * event.fuel_markup:.2f},{own.uniform(420, 780):.2f},{starts * 650},{starts * 150}"
        yield "costs", f"{period},{unit.name},{event.category},{costs}"


def _consumption_rows(region: str, day: date) -> Rows:
    stamps = _stamps(day)
    for customer in cast.CUSTOMERS:
        if customer.region == region:
            for stamp, mwh in zip(stamps, curves.consumption_mwh(customer, day), strict=True):
                yield "consumption", f"{stamp},{region},{customer.code},{mwh:.4f}"

import argparse
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal, InvalidOperation

import polars as pl

from market.files import LAYOUTS, Table, normalise_code
from rulebook import wording
from rulebook.errors import RuleError
from rulebook.market_data import applicable_list
from rulebook.outages import rated_quarter
from rulebook.periods import MANILA, trading_day, trading_day_of
from rulebook.reserves import TRANSMISSION, Service, Weights, by_cause, percent
from rulebook.reserves_engine import weights_of
from rulebook.rules import Rules
from wesm_claims.calculators import inputs
from wesm_claims.calculators.report import Report, warn

_BY_INTERVAL = ("prices", "quantities", "consumption")
_REGIONS = LAYOUTS["consumption"].column("region").choices


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_paths(parser)
    parser.add_argument("--service", type=_service, required=True, help=", ".join(Service))
    parser.add_argument("--region", type=_region, required=True, help="LUZON, VISAYAS or MINDANAO")
    parser.add_argument(
        "--hour", type=_hour, required=True, metavar="STAMP", help='its end, such as "2026-06-25 19:00"'
    )
    parser.add_argument(
        "--cause",
        type=_cause,
        action="append",
        default=[],
        metavar="PARTY=AMOUNT",
        help=f"for reactive: how much {TRANSMISSION} or a distribution utility caused; may be repeated",
    )


def calculate(options: argparse.Namespace, rules: Rules) -> Report:
    if options.cause and options.service != Service.REACTIVE:
        raise RuleError("--cause is only for --service reactive.")
    day = trading_day(options.hour)
    frames = inputs.frames_of(_needed_on(day, inputs.read_tables(options)))
    weights = (
        _by_cause(options.cause) if options.service == Service.REACTIVE else _of_hour(frames, options, rules)
    )
    for gap in weights.gaps:
        warn(f"{gap}{' The shares are of the data that is there.' if gap.lacks_data else ''}")
    rows = [(share.party, str(share.kind), round(share.weight, 12)) for share in weights.shares]
    return Report(("party", "kind", "share"), rows)


def _of_hour(frames: inputs.Frames, options: argparse.Namespace, rules: Rules) -> Weights:
    def read(layout: str, day: date) -> pl.DataFrame:
        rows = frames[layout]
        if layout == "capacity" and len(rows):
            return rows.filter(day=applicable_list(rows["day"].unique(), day))
        if layout == "outage_hours":
            rated = rows.filter(quarter=str(rated_quarter(day)))
            if len(rows) and rated.is_empty():
                warn(f"no outage hours are for {rated_quarter(day)}, so every performance factor is 1.")
            return rated
        return rows

    key = (options.service, options.region)
    weights = weights_of(read, {options.hour: Decimal(1)}, [key], rules.parameters)[key]
    if weights.unplaced:
        raise RuleError(
            f"In {options.region}, nobody is found to bear {percent(weights.unplaced)} of the hour ending "
            f"{wording.stamp(options.hour)}. {' '.join(map(str, weights.gaps))}"
        )
    return weights


def _by_cause(causes: list[tuple[str, Decimal]]) -> Weights:
    totals = {
        party: sum((caused for each, caused in causes if each == party), Decimal(0)) for party, _ in causes
    }
    weights = by_cause(totals)
    if weights.unplaced:
        raise RuleError(
            "Reactive power support goes by its recorded cause. "
            f"Give each, like --cause {TRANSMISSION}=3 --cause CITY_DU=1."
        )
    return weights


def _needed_on(day: date, tables: Iterable[Table]) -> Iterator[Table]:
    """So that a month of files takes no more memory than a day."""
    for table in tables:
        if table.layout.name in _BY_INTERVAL:
            yield replace(table, frame=table.frame.filter(trading_day_of(pl.col("interval")) == day))
        elif table.layout.name in ("capacity", "outage_hours"):
            yield table


def _service(text: str) -> Service:
    try:
        return Service(re.sub(r"[ -]", "_", text.strip().lower()))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a service; give {', '.join(Service)}") from None


def _region(text: str) -> str:
    if normalise_code(text) not in _REGIONS:
        raise argparse.ArgumentTypeError(f"{text!r} is not a region; give LUZON, VISAYAS or MINDANAO")
    return _REGIONS[normalise_code(text)]


def _hour(text: str) -> datetime:
    """A bare date is midnight, as in the market's files."""
    spelt, closes_day = re.subn(r"(?<=[ T])24:00", "00:00", text.strip())
    try:
        hour = datetime.fromisoformat(spelt)
    except ValueError:
        hour = None
    if hour is None or hour.year not in inputs.YEARS:
        raise argparse.ArgumentTypeError(f'{text!r} is not a date and time; write it like "2026-06-25 19:00"')
    hour = (hour.astimezone(MANILA).replace(tzinfo=None) if hour.tzinfo else hour) + timedelta(closes_day)
    if hour.minute or hour.second or hour.microsecond:
        raise argparse.ArgumentTypeError(f"{text!r} is not on the hour; name an hour by its end")
    return hour


def _cause(text: str) -> tuple[str, Decimal]:
    party, _, amount = text.partition("=")
    try:
        caused = Decimal(amount)
        if party.strip() and 0 <= caused < 10**12 and caused == round(caused, 6):
            return normalise_code(party), caused
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a cause; write it like CITY_DU=2.5")

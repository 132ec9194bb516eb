"""Reads one date, time stamp, billing period or quarter, however it is spelt."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum

from market.files.columns import Kind
from market.files.faults import Unreadable

CalendarValue = datetime | date | str


class Order(Enum):
    MONTH_FIRST = "month first"
    DAY_FIRST = "day first"


@dataclass(frozen=True)
class Readings:
    """What a text means under each order of day and month in which it is a date at all."""

    by_order: dict[Order, CalendarValue]
    separator: str = ""  # between a day and a month that are both numbers, with the year last


_MANILA_OFFSET = timedelta(hours=8)
_SERIAL_EPOCH = datetime.fromisoformat("1899-12-30")
_INTERVAL_MINUTES = 5
_MARKET_YEARS = range(2006, 2100)  # from the market's opening, so that Jun-01 is not taken for 2001
_DATE_YEARS = range(1950, 10_000)  # registers use 9999-12-31 for "no end"
_MONTH_NAMES = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}

_GAP = r"[-/., ]{0,3}"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NAMED_MONTH = r"(?P<month>[A-Z]{3,9})"
_DAY = r"(?P<day>\d\d?)(?:ST|ND|RD|TH)?"
_WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? )?"
_ZONE = (
    r"(?: ?(?P<zone>Z|UTC|GMT|PHT|(?:UTC|GMT)?(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?))?"
)
_CLOCK = (
    r"(?:(?:T|,? (?:AT |- )?|[_:])(?P<hour>\d\d?)"
    r"(?:[:.H](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[AP]))"
    rf"(?: ?(?P<half>[AP])\.? ?M\.?)?{_ZONE})?"
)
_COMPACT_CLOCK = rf"(?:[T _]?(?P<hour>\d\d):?(?P<minute>\d\d)(?::?(?P<second>\d\d))?{_ZONE})?"
_STAMPS = [
    re.compile(_WEEKDAY + pattern, re.ASCII)
    for pattern in (
        rf"(?P<first>\d\d?)(?P<separator>[-/.])(?P<next>\d\d?)(?P=separator){_YEAR}{_CLOCK}",
        rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?|[A-Z]{{3,9}})[-/.](?P<day>\d\d?){_CLOCK}",
        rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d){_COMPACT_CLOCK}",
        rf"{_DAY}{_GAP}{_NAMED_MONTH}{_GAP}{_YEAR}{_CLOCK}",
        rf"{_NAMED_MONTH}{_GAP}{_DAY}[-/., ]{{1,3}}{_YEAR}{_CLOCK}",
    )
]
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
_PERIODS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})(?:[-/ M]|(?=\d\d)|\.(?=\d\d))(?P<month>\d\d?)",  # 2026.1 may be a trimmed 2026.10
        r"(?P<month>\d\d?)[-/. ](?P<year>\d{4})",
        rf"{_NAMED_MONTH}{_GAP}'?{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_NAMED_MONTH}",
    )
]
_QUARTERS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/_ ]?Q(?P<quarter>[1-4])",
        rf"Q(?P<quarter>[1-4])[-/_ ]?{_YEAR}",
        rf"(?P<quarter>[1-4])Q[-/_ ]?{_YEAR}",
    )
]
_EXPECTED = {
    Kind.INTERVAL: ("a date and time", "2026-06-25 14:05"),
    Kind.INSTANT: ("a date and time", "2026-06-25 14:07"),
    Kind.DATE: ("a date", "2026-06-25"),
    Kind.PERIOD: ("a billing period", "2026-06"),
    Kind.QUARTER: ("a quarter", "2026-Q1"),
}


def read_calendar_value(text: str, kind: Kind) -> Readings:
    text = " ".join(text.upper().replace("\u2013", "-").replace("\u2212", "-").split())
    readings = (
        _read_quarter(text) if kind is Kind.QUARTER else _read_period(text) if kind is Kind.PERIOD else None
    )
    if readings is None and kind is not Kind.QUARTER:
        readings = _read_stamp(text, kind)
    if readings is None:
        expected, example = _EXPECTED[kind]
        raise Unreadable(f"This is not {expected}.", f"Write it like {example}.")
    return readings


def _in_either_order(value: CalendarValue) -> Readings:
    return Readings(dict.fromkeys(Order, value))


def _first_match(patterns: list[re.Pattern[str]], text: str) -> dict[str, str] | None:
    match = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
    return match.groupdict("") if match else None


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _month(text: str) -> int:
    return int(text) if text.isdigit() else _MONTHS.get(text, 0)


def _read_quarter(text: str) -> Readings | None:
    parts = _first_match(_QUARTERS, text)
    if parts and _year(parts["year"]) in _MARKET_YEARS:
        return _in_either_order(f"{_year(parts['year'])}-Q{parts['quarter']}")
    return None


def _read_period(text: str) -> Readings | None:
    parts = _first_match(_PERIODS, text)
    if parts and _year(parts["year"]) in _MARKET_YEARS and 1 <= _month(parts["month"]) <= 12:
        return _in_either_order(f"{_year(parts['year'])}-{_month(parts['month']):02}")
    return None


def _read_stamp(text: str, kind: Kind) -> Readings | None:
    moments, separator = _moments(text, kind)
    years = _DATE_YEARS if kind is Kind.DATE else _MARKET_YEARS
    values = {
        order: value
        for order, moment in moments.items()
        if moment.year in years and (value := _VALUE_OF[kind](moment)) is not None
    }
    return Readings(values, separator) if values else None


def _moments(text: str, kind: Kind) -> tuple[dict[Order, datetime], str]:
    if _SERIAL.fullmatch(text):
        seconds = round(Decimal(text.replace(",", ".")) * 86_400)
        return dict.fromkeys(Order, _SERIAL_EPOCH + timedelta(seconds=seconds)), ""
    parts = _first_match(_STAMPS, text)
    if parts is None or (since_midnight := _time_in_manila(parts)) is None:
        return {}, ""
    if kind is Kind.DATE and not parts["zone"]:
        since_midnight = timedelta()  # 24:00 and 23:59:59.999 mean the end of the date written
    if "separator" in parts:
        first, following = int(parts["first"]), int(parts["next"])
        days = {Order.MONTH_FIRST: (first, following), Order.DAY_FIRST: (following, first)}
    else:
        days = dict.fromkeys(Order, (_month(parts["month"]), int(parts["day"])))
    moments = {}
    for order, (month, day) in days.items():
        try:
            moments[order] = datetime.combine(date(_year(parts["year"]), month, day), time()) + since_midnight
        except (ValueError, OverflowError):
            continue
    return moments, parts.get("separator", "")


def _time_in_manila(parts: dict[str, str]) -> timedelta | None:
    """The time since the written date began in Manila. A bare date is that date's 00:00."""
    hour, minute = int(parts["hour"] or 0), int(parts["minute"] or 0)
    second = Decimal(parts["second"].replace(",", ".") or 0)
    if half := parts.get("half"):
        if (half == "A" and hour > 12) or (half == "P" and not 0 < hour < 24):
            return None
        hour = hour % 12 + (12 if half == "P" else 0)
    if minute >= 60 or second >= 60 or (hour, minute, second) > (24, 0, 0) or int(parts["hours"] or 0) > 14:
        return None
    # A spreadsheet keeps time as a fraction of a day, so 10:05 can come back as 10:04:59.997.
    clock = timedelta(hours=hour, minutes=minute, seconds=round(second))
    if parts["zone"] in ("", "PHT"):
        return clock
    offset = timedelta(hours=int(parts["hours"] or 0), minutes=int(parts["minutes"] or 0))
    return clock + _MANILA_OFFSET + (offset if parts["sign"] == "-" else -offset)


def _interval(moment: datetime) -> datetime:
    if moment.minute % _INTERVAL_MINUTES or moment.second:
        raise Unreadable(
            f"{moment:%H:%M:%S} is not on the five-minute grid.",
            "Give the end of the dispatch interval, such as 14:05 or 14:10.",
        )
    return moment


def _period(moment: datetime) -> str | None:
    """Excel turns 2026-06 into 1 June. Any other day could mean its month or the period it falls in."""
    return f"{moment:%Y-%m}" if moment.day == 1 and moment.time() == time() else None


_VALUE_OF: dict[Kind, Callable[[datetime], CalendarValue | None]] = {
    Kind.INTERVAL: _interval,
    Kind.INSTANT: lambda moment: moment,
    Kind.DATE: datetime.date,
    Kind.PERIOD: _period,
}

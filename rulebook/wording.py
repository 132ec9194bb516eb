"""How figures and dates are written, the same on pages, in notices and in messages."""

from datetime import date, datetime
from decimal import Decimal


def pesos(amount: Decimal) -> str:
    return f"{'-' if amount < 0 else ''}₱{abs(amount):,.2f}"


def exact(number: Decimal, *, at_least: int = 0) -> str:
    """Every significant digit, with thousands separators and no needless zeros."""
    whole, _, fraction = f"{number:,f}".partition(".")
    fraction = fraction.rstrip("0").ljust(at_least, "0")
    return f"{whole}.{fraction}" if fraction else whole


def day(value: date) -> str:
    return f"{value.day} {value:%b %Y}"


def stamp(value: datetime) -> str:
    return f"{day(value)}, {value:%H:%M}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"

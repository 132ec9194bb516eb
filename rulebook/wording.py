"""How figures and dates are written, the same on pages, in notices and in messages."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal

_CENTAVO = Decimal("0.01")


def pesos(amount: Decimal) -> str:
    """Half-up, as amounts are rounded (A7); formatting alone would round a half to even."""
    rounded = Decimal(amount).quantize(_CENTAVO, ROUND_HALF_UP)
    return f"{'-' if rounded < 0 else ''}₱{abs(rounded):,.2f}"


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


def some(names: Sequence[str], most: int) -> str:
    """The first few, and how many more there are."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def ended(sentence: str) -> str:
    """With one full stop, even if its last word is "Corp."."""
    return sentence if sentence.endswith(".") else f"{sentence}."

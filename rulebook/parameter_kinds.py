"""The kinds of value that a parameter can take, each read from the text that people type."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Generic, TypeVar

from rulebook.categories import Category

T = TypeVar("T")


@dataclass(frozen=True)
class Kind(Generic[T]):
    expected: str
    read: Callable[[str], T | None]


def whole_number(lowest: int, highest: int) -> Kind[int]:
    def read(text: str) -> int | None:
        return int(text) if text.isdecimal() and len(text) < 9 and lowest <= int(text) <= highest else None

    return Kind(f"a whole number from {lowest} to {highest}", read)


def number(highest: int) -> Kind[Decimal]:
    def read(text: str) -> Decimal | None:
        try:
            value = Decimal(text)
            return value if 0 <= value <= highest and value == round(value, 6) else None
        except InvalidOperation:
            return None

    return Kind(f"a number from 0 to {highest}, with at most six decimals", read)


def one_of(*choices: str) -> Kind[str]:
    return Kind(" or ".join(choices), lambda text: text.lower() if text.lower() in choices else None)


def _items(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(item.strip() for item in text.split(",") if item.strip()))


def some_of(choices: Collection[str]) -> Kind[tuple[str, ...]]:
    def read(text: str) -> tuple[str, ...] | None:
        items = _items(text.lower())
        return items if items and all(item in choices for item in items) else None

    return Kind(f"one or more of {', '.join(choices)}, with commas between", read)


def _ranking(text: str) -> tuple[Category, ...] | None:
    items = _items(text.lower())
    return tuple(map(Category, items)) if sorted(items) == sorted(Category) else None


def _codes(text: str) -> tuple[str, ...] | None:
    """Spelt as the file reader spells them, or `natural gas` would match no unit's NATURAL_GAS."""
    return tuple("_".join(item.split()) for item in _items(text.upper())) or None


CODES = Kind("codes with commas between", _codes)
CODE = Kind(
    "one participant's code",
    lambda text: "_".join(text.upper().split()) if text and "," not in text and len(text) <= 100 else None,
)
CATEGORY_RANKING = Kind(f"all of {', '.join(Category)}, highest first", _ranking)

"""Pesos, energy and dates as every page and notice writes them."""

from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal, localcontext

from django import template
from django.utils import timezone

from rulebook import wording
from rulebook.assumptions import ASSUMPTIONS, Assumption
from rulebook.periods import MANILA, BillingPeriod, manila_date

register = template.Library()
_NOTHING = "–"
Figure = Decimal | int | str | None


def _is_given(value: object) -> bool:
    return value is not None and value != ""


@register.filter
def pesos(amount: Figure) -> str:
    return wording.pesos(Decimal(amount or 0)) if _is_given(amount) else _NOTHING


@register.filter
def exact_pesos(amount: Figure) -> str:
    """For rates and unrounded sums: centavos, and any further digit that the figure has."""
    if not _is_given(amount):
        return _NOTHING
    figure = Decimal(amount or 0)
    return f"{'-' if figure < 0 else ''}₱{wording.exact(figure.copy_abs(), at_least=2)}"


@register.filter
def rounded_pesos(amount: Figure) -> str:
    """For showing an unrounded sum. Calculations never use this."""
    if not _is_given(amount):
        return _NOTHING
    return wording.pesos(Decimal(amount or 0).quantize(Decimal("0.01"), ROUND_HALF_UP))


@register.filter
def fixed(figure: Figure, decimals: int = 6) -> str:
    with localcontext(rounding=ROUND_HALF_UP):
        return f"{Decimal(figure or 0):,.{decimals}f}" if _is_given(figure) else _NOTHING


@register.filter
def exact(figure: Figure) -> str:
    return wording.exact(Decimal(figure or 0)) if _is_given(figure) else _NOTHING


@register.filter
def counted(number: int, noun: str) -> str:
    return wording.counted(number, noun)


@register.filter
def day(value: date | str | None) -> str:
    if not value:
        return _NOTHING
    if isinstance(value, datetime) and value.tzinfo:
        return wording.day(manila_date(value))
    return wording.day(date.fromisoformat(value) if isinstance(value, str) else value)


@register.filter
def stamp(value: datetime | None) -> str:
    """An instant is shown in Manila time; an interval's name already is."""
    if not value:
        return _NOTHING
    return wording.stamp(value.astimezone(MANILA) if value.tzinfo else value)


@register.filter
def period(value: BillingPeriod | str | None) -> str:
    return BillingPeriod.parse(str(value)).label if value else _NOTHING


@register.filter
def days_left(due_date: date) -> int:
    return (due_date - manila_date(timezone.now())).days


@register.filter
def countdown(due_date: date) -> str:
    left = days_left(due_date)
    if left == 0:
        return "Due today"
    return f"{wording.counted(abs(left), 'day')} {'left' if left > 0 else 'overdue'}"


@register.filter
def assumption(code: str) -> Assumption:
    return ASSUMPTIONS[code]

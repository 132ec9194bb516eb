"""Exact arithmetic in Polars: figures as 128-bit counts of millionths, never floats."""

from decimal import Decimal

import polars as pl

MILLION = 10**6
FIGURE = pl.Decimal(18, 6)


def millionths(figure: str | pl.Expr) -> pl.Expr:
    column = pl.col(figure) if isinstance(figure, str) else figure
    return column.cast(FIGURE).to_physical()


def whole(number: int) -> pl.Expr:
    return pl.lit(number, dtype=pl.Int128)


def in_millionths(number: Decimal) -> pl.Expr:
    return whole(int(number * MILLION))


def as_decimal(count: pl.Expr, decimals: int = 6) -> pl.Expr:
    """The exact decimal of a count of units in the given decimal place."""
    return count.cast(pl.Decimal(38, 0)) * pl.lit(Decimal(1).scaleb(-decimals), pl.Decimal(38, decimals))


def divide_half_up(numerator: pl.Expr, denominator: pl.Expr) -> pl.Expr:
    """Halves round away from zero. A zero denominator gives null."""
    size = (numerator.abs() * 2 + denominator.abs()) // (denominator.abs() * 2)
    return size * numerator.sign() * denominator.sign()

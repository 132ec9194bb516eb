"""Dividing a sum into whole centavos that add up to it."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import lcm

from rulebook.errors import RuleError


def split(amount: Decimal, weights: Sequence[Decimal | int]) -> list[Decimal]:
    """Largest remainder, with ties to the earlier weight. A credit splits as its opposite does."""
    centavos = abs(amount).scaleb(2)
    if centavos != centavos.to_integral_value():
        raise RuleError(f"{amount} is not a whole number of centavos.")
    ratios = [weight.as_integer_ratio() for weight in weights]
    scale = lcm(*(denominator for _, denominator in ratios))
    units = [numerator * scale // denominator for numerator, denominator in ratios]
    total = sum(units)
    if total <= 0 or min(units) < 0:
        raise RuleError("A sum can be split only over weights that are not negative and not all zero.")
    quotas = [divmod(int(centavos) * unit, total) for unit in units]
    parts = [floor for floor, _ in quotas]
    by_remainder = sorted(range(len(parts)), key=lambda index: -quotas[index][1])
    for index in by_remainder[: int(centavos) - sum(parts)]:
        parts[index] += 1
    return [Decimal(-part if amount < 0 else part).scaleb(-2) for part in parts]


def split_by_code(amount: Decimal, weights: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Ties go to the lower code in plain string order. Parts of 0.00 are left out."""
    codes = sorted(weights)
    parts = split(amount, [weights[code] for code in codes])
    return {code: part for code, part in zip(codes, parts, strict=True) if part}

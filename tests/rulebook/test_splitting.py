from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulebook.errors import RuleError
from rulebook.splitting import split, split_by_code


@pytest.mark.parametrize(
    ("amount", "weights", "parts"),
    [
        ("100.00", [1, 1, 1], "33.34 33.33 33.33"),
        ("1.00", [1, 2], "0.33 0.67"),
        ("10.03", [1, 1, 1, 1], "2.51 2.51 2.51 2.50"),
        ("-10.03", [1, 1, 1, 1], "-2.51 -2.51 -2.51 -2.50"),
        ("0.01", [0, 1, 1], "0.00 0.01 0.00"),
    ],
)
def test_spare_centavos_go_to_the_largest_remainders_and_then_the_earlier_part(amount, weights, parts):
    assert [str(part) for part in split(Decimal(amount), weights)] == parts.split()


def test_a_tie_goes_to_the_lower_code_in_plain_string_order_and_empty_parts_are_left_out():
    weights = dict.fromkeys(["C9", "C_1", "C10"], Decimal(1))
    assert split_by_code(Decimal("0.01"), weights) == {"C10": Decimal("0.01")}


@pytest.mark.parametrize(("amount", "weights"), [("0.005", [1]), ("1", []), ("1", [0, 0]), ("1", [2, -1])])
def test_a_split_that_cannot_be_exact_is_refused(amount, weights):
    with pytest.raises(RuleError):
        split(Decimal(amount), weights)


@given(
    amount=st.decimals(-(10**12), 10**12, places=2),
    weights=st.dictionaries(
        st.integers(1, 30).map("C{}".format), st.decimals("0.000001", 10**9, places=6), min_size=1
    ),
)
def test_shares_always_add_up_and_each_is_within_a_centavo_of_its_quota(amount, weights):
    shares = split_by_code(amount, weights)
    assert sum(shares.values()) == amount
    for code, weight in weights.items():
        quota = Fraction(amount) * Fraction(weight) / Fraction(sum(weights.values()))
        assert abs(Fraction(shares.get(code, 0)) - quota) < Fraction(1, 100)

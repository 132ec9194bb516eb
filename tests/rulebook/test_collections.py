from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from rulebook.collections import Debt, spread_payment

JULY, AUGUST = date(2026, 7, 27), date(2026, 8, 25)
PESOS = st.decimals(0, 10**6, places=2)


def test_a_payment_settles_the_oldest_due_date_and_then_pro_rata():
    debts = [
        Debt(AUGUST, Decimal(300)),
        Debt(JULY, Decimal(50)),
        Debt(AUGUST, Decimal(100)),
        Debt(AUGUST, Decimal(100)),
    ]
    assert list(map(str, spread_payment(Decimal("150.02"), debts))) == ["60.01", "50.00", "20.01", "20.00"]


@given(PESOS, st.lists(st.builds(Debt, st.sampled_from([JULY, AUGUST]), PESOS), max_size=8))
def test_no_debt_is_overpaid_and_no_centavo_is_lost(amount, debts):
    parts = spread_payment(amount, debts)

    assert sum(parts) == min(amount, sum(debt.amount for debt in debts))
    assert all(0 <= part <= debt.amount for part, debt in zip(parts, debts, strict=True))

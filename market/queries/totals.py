from collections import Counter

import polars as pl

from market.queries.stored_data import StoredData, days_of
from rulebook.periods import BillingPeriod
from rulebook.shares import PeriodTotals, whole_period_totals

# Each period's sums, with the keys of the files that they came from. A row a customer, so they stay small.
_summed: dict[BillingPeriod, tuple[tuple[str, ...], pl.DataFrame]] = {}


def period_totals() -> PeriodTotals:
    """Imported totals, and where one is absent, the sum of a whole period's readings."""
    stored = StoredData()
    days_in = Counter(BillingPeriod.containing(day) for day in stored.days_with("consumption"))
    summed = (_sums(stored, period) for period, days in days_in.items() if days == period.day_count)
    return PeriodTotals(*summed, stored.rows("period_totals", stored.days_with("period_totals")))


def _sums(stored: StoredData, period: BillingPeriod) -> pl.DataFrame:
    days = days_of(period)
    keys, known = stored.files_of("consumption", days), _summed.get(period)
    if known is None or known[0] != keys:
        known = _summed[period] = keys, whole_period_totals(stored.rows("consumption", days))
    return known[1]

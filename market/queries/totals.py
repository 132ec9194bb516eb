from collections import Counter

from market.queries.stored_data import StoredData, days_of
from rulebook.periods import BillingPeriod
from rulebook.shares import PeriodTotals, whole_period_totals


def period_totals() -> PeriodTotals:
    """Imported totals, and where one is absent, the sum of a whole period's readings."""
    stored = StoredData()
    days_in = Counter(BillingPeriod.containing(day) for day in stored.days_with("consumption"))
    summed = (
        whole_period_totals(stored.rows("consumption", days_of(period)))
        for period, days in days_in.items()
        if days == period.day_count
    )
    return PeriodTotals(*summed, stored.rows("period_totals", stored.days_with("period_totals")))

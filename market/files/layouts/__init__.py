"""Every layout that the reader knows: IEMOP's published files, then our own templates."""

from market.files.layouts import market_data, published, registers, settlement
from market.files.layouts.layout import Layout, Marker
from market.files.layouts.market_data import NO_FUEL
from market.files.layouts.published import DISCREPANCY_REMARK, INSTRUCTION_CATEGORIES, PRICE_FLAGS

__all__ = [
    "DISCREPANCY_REMARK",
    "INSTRUCTION_CATEGORIES",
    "LAYOUTS",
    "NO_FUEL",
    "PRICE_FLAGS",
    "Layout",
    "Marker",
]

LAYOUTS: dict[str, Layout] = {
    layout.name: layout
    for layout in (
        published.PRICES,
        published.CONSTRAINED_ON,
        published.INSTRUCTIONS,
        published.CAPACITY,
        published.DISPATCH_REPORT,
        market_data.QUANTITIES,
        market_data.SNAPSHOTS,
        market_data.UNITS,
        market_data.COSTS,
        market_data.CONSUMPTION,
        market_data.PERIOD_TOTALS,
        market_data.MEMBERSHIPS,
        settlement.APPROVALS,
        settlement.PAYMENTS,
        settlement.OPENING,
        settlement.OUTAGE_HOURS,
        settlement.RESERVE_COSTS,
        settlement.HOURLY_TRADING,
        settlement.OTHER_SUMS,
        registers.PARTICIPANTS,
        registers.HOLIDAYS,
    )
}

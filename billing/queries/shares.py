"""The consumption that an assessment is shared over (BSM 10.4.1)."""

from datetime import date

import polars as pl

from claims.models import Assessment
from claims.queries.intervals import counted_intervals
from market.queries.stored_data import StoredData
from rulebook import wording
from rulebook.parameters import Parameters
from rulebook.shares import ShareBasis, share_basis


def basis_of(assessment: Assessment, stored: StoredData, rules: Parameters) -> tuple[ShareBasis, list[date]]:
    """Also gives the trading days on which that consumption fell."""
    working = counted_intervals(assessment).filter(pl.col("acq_mwh") > 0)
    days = working["trading_day"].unique().sort().to_list()
    return share_basis(working, stored.rows("consumption", days), rules), days


def shortcoming(basis: ShareBasis) -> str:
    """Shares on part of the consumption would put other customers' cost on those who were metered."""
    if gaps := basis.without_readings.to_dicts():
        first = " ".join(filter(None, [gaps[0].get("region"), wording.stamp(gaps[0]["interval"])]))
        return f"Consumption is missing for {wording.counted(len(gaps), 'interval')}, from {first}."
    return "" if basis.consumption_mwh else "No customer consumed anything in the claim's intervals."

"""The documents that a claim needs, and the costs that each supports (BSM 10.2.2)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class Cost(StrEnum):
    """The only costs that can be claimed."""

    FUEL = "fuel_rate"
    VARIABLE_OM = "vom_rate"
    STARTUP = "startup_php"
    SHUTDOWN = "shutdown_php"

    @property
    def label(self) -> str:
        return {
            "fuel_rate": "Fuel",
            "vom_rate": "Variable O&M",
            "startup_php": "Start-up",
            "shutdown_php": "Shut-down",
        }[self]


@dataclass(frozen=True)
class RequiredDocument:
    code: str
    title: str
    supports: tuple[Cost, ...]
    names_certifier: bool = False


_DOCUMENTS = (
    RequiredDocument("fuel_report", "Fuel consumption and inventory report, certified correct", (Cost.FUEL,)),
    RequiredDocument(
        "fuel_report_by_finance",
        "Fuel consumption and inventory report, certified by the plant's Vice President of Finance",
        (Cost.FUEL,),
        names_certifier=True,
    ),
    RequiredDocument(
        "invoices", "Purchase invoices and official receipts", (Cost.FUEL, Cost.STARTUP, Cost.SHUTDOWN)
    ),
    RequiredDocument(
        "erc_rate_or_vom_list",
        "ERC-approved rate, or list of variable O&M costs with receipts",
        (Cost.VARIABLE_OM,),
    ),
    RequiredDocument("vom_list", "List of variable O&M costs with receipts", (Cost.VARIABLE_OM,)),
)

DOCUMENTS = {document.code: document for document in _DOCUMENTS}


def counts_from(paper_dates: Iterable[date], due_date: date) -> date | None:
    """A document counts from the day its first physical copy arrived, if that was within the period."""
    return min((received for received in paper_dates if received <= due_date), default=None)


def completion_date(counted_dates: Sequence[date | None]) -> date | None:
    """The day the last required physical copy arrived, or None while one is missing."""
    arrived = [day for day in counted_dates if day]
    return max(arrived) if arrived and len(arrived) == len(counted_dates) else None

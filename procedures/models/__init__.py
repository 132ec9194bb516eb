from procedures.models.base import Case, Clock, Event, Party, kinds
from procedures.models.discrepancies import Discrepancy, ReportPublication
from procedures.models.documents import CaseDocument
from procedures.models.outages import Outage, OutageRates
from procedures.models.registration import ApplicantLink, Application
from procedures.models.statements import StatementError
from procedures.models.trading_amounts import TradingCheck

__all__ = [
    "ApplicantLink",
    "Application",
    "Case",
    "CaseDocument",
    "Clock",
    "Discrepancy",
    "Event",
    "Outage",
    "OutageRates",
    "Party",
    "ReportPublication",
    "StatementError",
    "TradingCheck",
    "kinds",
]

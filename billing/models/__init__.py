from billing.models.approved import Allocation, ApprovedClaim, Share
from billing.models.ledger import Account, Entry, Posting
from billing.models.money import Collection, Payment, Payout, PayoutLine, Reversal
from billing.models.reserves import ReserveCost, ReservePart
from billing.models.runs import Line, Run, Statement
from billing.models.schedules import Instalment, Payer, Schedule

__all__ = [
    "Account",
    "Allocation",
    "ApprovedClaim",
    "Collection",
    "Entry",
    "Instalment",
    "Line",
    "Payer",
    "Payment",
    "Payout",
    "PayoutLine",
    "Posting",
    "ReserveCost",
    "ReservePart",
    "Reversal",
    "Run",
    "Schedule",
    "Share",
    "Statement",
]

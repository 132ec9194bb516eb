"""Billed lines with all that a statement or an export says of them."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import DecimalField, ExpressionWrapper, F, QuerySet, Value
from django.db.models.functions import Greatest, NullIf

from billing.models import Line
from billing.models.approved import KINDS
from rulebook.instalments import KWH_PER_MWH, rate_impact

_PAYER, _ZERO = "instalment__payer", Value(Decimal())

# `rulebook.instalments.rate_impact`, for the database to take the range of.
RATE_IMPACT = ExpressionWrapper(
    F(f"{_PAYER}__share__amount_php") / NullIf(Greatest(f"{_PAYER}__total_mwh", _ZERO), _ZERO) / KWH_PER_MWH,
    DecimalField(),
)


class BilledLine(NamedTuple):
    member: str
    claim: str
    claimant: str
    category: str
    claim_period: str
    customer: str
    members_then: str
    billing_period: str
    number: int
    payments: int
    due_date: date
    amount_php: Decimal
    share_php: Decimal
    total_mwh: Decimal | None
    corrects_id: int | None

    @property
    def category_label(self) -> str:
        return KINDS[self.category].label

    @property
    def rate_impact(self) -> Decimal | None:
        return rate_impact(self.share_php, self.total_mwh)

    @property
    def note(self) -> str:
        """Says when the line comes from a correction."""
        return ("Credit note" if self.amount_php < 0 else "Debit note") if self.corrects_id else ""


_SOURCES = (
    *("member__code", "claim__reference", "claim__claimant__code", "claim__category", "claim__period"),
    *(f"{_PAYER}__share__customer__code", f"{_PAYER}__share__members_then", "instalment__period"),
    *("instalment__number", f"{_PAYER}__payments", "due_date", "amount_php", f"{_PAYER}__share__amount_php"),
    *(f"{_PAYER}__total_mwh", f"{_PAYER}__share__allocation__corrects"),
)


def billed_lines(lines: QuerySet[Line]) -> Iterator[BilledLine]:
    """By member, claim and customer. Parties go by their codes, which never change."""
    ordered = lines.order_by("member__code", "claim", f"{_PAYER}__share__customer__code", "pk")
    return map(BilledLine._make, ordered.values_list(*_SOURCES).iterator(chunk_size=5000))

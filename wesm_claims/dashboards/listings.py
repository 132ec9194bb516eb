"""The records behind a chart, a line each, for its click-through and its workbook."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl
from django.urls import reverse

from claims.models import State
from records.workbooks import Sheet
from rulebook import wording
from rulebook.categories import Category
from rulebook.periods import BillingPeriod
from wesm_claims.dashboards.measures import ARREARS, Unit

Record = dict[str, Any]


@dataclass(frozen=True)
class Column:
    title: str
    read: Callable[[Record], Any]
    unit: Unit | None = None

    @property
    def heading(self) -> str:
        return f"{self.title} (₱)" if self.unit == Unit.PESOS else self.title

    def written(self, record: Record) -> str:
        value = self.read(record)
        if value is None:
            return "–"
        if isinstance(value, date):
            return wording.day(value)
        if self.unit:
            return (wording.pesos if self.unit == Unit.PESOS else wording.exact)(Decimal(value))
        return str(value)


@dataclass(frozen=True)
class Listing:
    """`records` turns a chart's rows into one for each thing listed."""

    noun: str
    records: Callable[[pl.DataFrame], pl.DataFrame]
    columns: Sequence[Column]
    link: Callable[[Record], str] = lambda record: reverse(
        "admin:claims_claim_change", args=[record["claim"]]
    )

    def count(self, rows: pl.DataFrame) -> int:
        return (
            rows[self.records.key].n_unique()
            if isinstance(self.records, _Joined)
            else len(self.records(rows))
        )

    def part(self, rows: pl.DataFrame, start: int, length: int) -> pl.DataFrame:
        if isinstance(self.records, _Joined):
            return self.records(self.records.rows_of_part(rows, start, length))
        return self.records(rows).slice(start, length)

    def lines(self, records: pl.DataFrame) -> Iterable[tuple[str, list[tuple[Column, str]]]]:
        for record in records.iter_rows(named=True):
            yield self.link(record), [(column, column.written(record)) for column in self.columns]

    def sheet(self, rows: pl.DataFrame) -> Sheet:
        records = self.records(rows).iter_rows(named=True)
        return Sheet(
            f"{self.noun.capitalize()}s",
            [column.heading for column in self.columns],
            ([column.read(record) for column in self.columns] for record in records),
        )


@dataclass(frozen=True)
class _Joined:
    """Puts a claim's regions together again."""

    key: str
    order: Sequence[str]
    descending: bool = False

    def __call__(self, rows: pl.DataFrame) -> pl.DataFrame:
        joined = rows.group_by(self.key).agg(
            pl.col("claimed", "approved").sum(),
            pl.col("region").sort().str.join(", "),
            pl.exclude("claimed", "approved", "region").first(),
        )
        return self._sorted(joined)

    def rows_of_part(self, rows: pl.DataFrame, start: int, length: int) -> pl.DataFrame:
        """So that a page joins only its own."""
        keys = self._sorted(rows.select(self.key, *self.order).unique(self.key)).slice(start, length)
        return rows.join(keys, on=self.key, how="semi")

    def _sorted(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.sort(*self.order, self.key, descending=self.descending, nulls_last=True)


def _verdict(record: Record) -> str:
    return ("Approved" if record["approves"] else "Disapproved") + (
        ", after recourse" if record["after_recourse"] else ""
    )


_REFERENCE = Column("Claim", lambda record: record["reference"])
_CLAIMANT = Column("Claimant", lambda record: record["company"])
_CATEGORY = Column("Category", lambda record: Category(record["category"]).label)
_PERIOD = Column("Billing period", lambda record: BillingPeriod.parse(record["period"]).label)
_REGION = Column("Region", lambda record: record["region"].title())
_STATE = Column("State", lambda record: State(record["state"]).label)
_RECEIVED = Column("Received", lambda record: record["received_date"])
_CLAIMED = Column("Claimed", lambda record: record["claimed"], Unit.PESOS)

CLAIMS = Listing(
    "claim",
    _Joined("claim", ["received_date"], descending=True),
    [
        *(_REFERENCE, _CLAIMANT, _CATEGORY, _PERIOD, _REGION, _STATE, _RECEIVED, _CLAIMED),
        Column("Approved", lambda record: record["approved"] if record["decided"] else None, Unit.PESOS),
    ],
)
OPEN_CLAIMS = Listing(
    "claim",
    _Joined("claim", ["due_date", "received_date"]),
    [
        *(_REFERENCE, _CLAIMANT, _CATEGORY, _STATE, _RECEIVED),
        Column("Decision due", lambda record: record["due_date"]),
        Column("Days overdue", lambda record: max(record["days_overdue"] or 0, 0) or None, Unit.COUNT),
        _CLAIMED,
    ],
)
DECISIONS = Listing(
    "decision",
    _Joined("decision", [], descending=True),
    [
        *(_REFERENCE, _CLAIMANT, Column("Outcome", _verdict)),
        Column("Due", lambda record: record["decision_due_date"]),
        Column("Decided", lambda record: record["decided_date"]),
        Column("On time", lambda record: "Yes" if record["on_time"] else "No"),
        Column("Approved in all", lambda record: record["amount"], Unit.PESOS),
    ],
)
ENTITLEMENTS = Listing(
    "likely claim",
    lambda rows: rows,
    [
        *(_CLAIMANT, _CATEGORY, _PERIOD, _REGION),
        Column("File by", lambda record: record["due_date"]),
        Column("Deadline", lambda record: "Provisional" if record["provisional"] else "Firm"),
        Column("Intervals", lambda record: record["intervals"], Unit.COUNT),
        Column("Eligible MWh", lambda record: record["mwh"], Unit.MWH),
        Column("Estimate", lambda record: record["estimate"], Unit.PESOS),
    ],
    link=lambda _: "",
)


def _by_approved_claim(rows: pl.DataFrame) -> pl.DataFrame:
    summed = rows.group_by("claim").agg(pl.col("amount", "part").sum(), pl.exclude("amount", "part").first())
    return summed.sort("amount", "claim", descending=[True, False])


def _approved_claim_page(record: Record) -> str:
    if record["filed"] is None:
        return reverse("billing:reconciliation")
    return reverse("admin:claims_claim_change", args=[record["filed"]])


def _approved_claims(amount: str, *part: str) -> Listing:
    columns = [
        *(_REFERENCE, _CLAIMANT, _CATEGORY, replace(_PERIOD, title="Period of consumption")),
        Column("Approved", lambda record: "Before this system" if record["filed"] is None else "Here"),
        Column(amount, lambda record: record["amount"], Unit.PESOS),
        *(Column(title, lambda record: record["part"], Unit.PESOS) for title in part),
    ]
    return Listing("claim", _by_approved_claim, columns, _approved_claim_page)


def _by_member(rows: pl.DataFrame) -> pl.DataFrame:
    summed = rows.group_by("member", "company").agg(
        pl.col("amount").sum(), pl.col("due_date").min(), overdue=ARREARS.total
    )
    return summed.sort("overdue", "amount", "member", descending=[True, True, False])


BILLED = _approved_claims("Billed")
COLLECTED = _approved_claims("Collected", "After reversals of")
FORECAST = _approved_claims("Expected", "Of which provisional")
MEMBERS = Listing(
    "member",
    _by_member,
    [
        Column("Member", lambda record: record["company"]),
        Column("Oldest due date", lambda record: record["due_date"]),
        Column("Outstanding", lambda record: record["amount"], Unit.PESOS),
        Column("Overdue", lambda record: record["overdue"], Unit.PESOS),
    ],
    link=lambda record: reverse("billing:member_account", args=[record["member"]]),
)

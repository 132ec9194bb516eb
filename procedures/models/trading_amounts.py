from decimal import Decimal

from django.db import models

from procedures.models.base import Case, Event
from records.models import StoredFile
from records.triggers import append_only
from rulebook import wording
from rulebook.periods import BillingPeriod
from rulebook.trading_amounts import OtherSum, Settlement

RUN_PERMISSION = "procedures.run_trading_check"


class TradingCheck(Case):
    """Trading amounts of the hourly market, worked out from a member's figures. It is complete when made."""

    KIND, LABEL, PREFIX = "trading_check", "Trading-amount check", "TA"
    VIEW_PERMISSION = "procedures.view_trading_check"
    EVENTS = {"made": Event("Worked out")}

    state = models.CharField(max_length=20, choices=[("done", "Worked out")], default="done")
    fingerprint = models.CharField(max_length=64, help_text="Of the files, in order.")
    rows = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", help_text="The hours, as Parquet.")
    # Rows of text, so that no figure passes through a float.
    settlement_rows = models.JSONField()
    other_sum_rows = models.JSONField()
    cautions = models.JSONField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="same_files_checked_once", fields=["participant", "fingerprint"])
        ]
        triggers = [append_only()]

    @property
    def settlements(self) -> list[Settlement]:
        return [
            Settlement(period, int(count), *map(Decimal, amounts))
            for period, count, *amounts in self.settlement_rows
        ]

    @property
    def other_sums(self) -> list[OtherSum]:
        return [
            OtherSum(period, text, Decimal(to), Decimal(by)) for period, text, to, by in self.other_sum_rows
        ]

    @property
    def about(self) -> str:
        first, last = (BillingPeriod.parse(self.settlement_rows[end][0]).label for end in (0, -1))
        return first if first == last else f"{first} to {last}"

    @property
    def tone(self) -> str:
        return "good"

    def facts(self) -> list[tuple[str, str]]:
        count = sum(each.node_hours for each in self.settlements)
        return [
            ("Billing period", self.about),
            ("Figures given", f"{wording.counted(count, 'row')} of hours"),
        ]

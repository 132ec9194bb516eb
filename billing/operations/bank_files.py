"""Importing a bank's file of payments through django-import-export."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from import_export import resources
from import_export.instance_loaders import BaseInstanceLoader
from import_export.results import RowResult

from accounts.access import require
from accounts.models import Participant, User
from billing.models import Payment
from billing.operations.payments import check_receipt, record_payment, standing_payment
from billing.operations.posting import lock_billing
from billing.queries.balances import ZERO, member_balances
from billing.queries.doubts import doubts_about
from billing.uploads import rows_of
from market.uploads import run_resource
from records import audit
from records.models import StoredFile
from records.refusal import Refusal
from rulebook import wording
from rulebook.periods import manila_date

_CHECK_IT = "Check it:"


@dataclass(frozen=True)
class BankRow:
    values: dict[str, Any]
    outcome: str  # One of RowResult's new, skip and invalid.
    remark: str

    @property
    def is_doubtful(self) -> bool:
        return self.outcome == RowResult.IMPORT_TYPE_NEW and _CHECK_IT in self.remark


@dataclass(frozen=True)
class BankFile:
    rows: list[BankRow]
    notices: list[str]

    @property
    def new(self) -> list[BankRow]:
        return [row for row in self.rows if row.outcome == RowResult.IMPORT_TYPE_NEW]

    @property
    def faults(self) -> list[BankRow]:
        return [row for row in self.rows if row.outcome == RowResult.IMPORT_TYPE_INVALID]

    @property
    def doubtful(self) -> list[BankRow]:
        return [row for row in self.rows if row.is_doubtful]

    @property
    def total_php(self) -> Decimal:
        return sum((row.values["amount_php"] for row in self.new), ZERO)


class PaymentResource(resources.Resource):  # type: ignore[misc]
    """Saves through `record_payment`, and in a dry run calls nothing that writes."""

    class Meta:
        import_id_fields = ()
        instance_loader_class = BaseInstanceLoader  # Unused: a payment is found by its reference.
        skip_diff = True
        store_instance = True

    def __init__(self, by: User, at: datetime) -> None:
        super().__init__()
        self.by, self.at = by, at
        self.members, self.owed = Participant.objects.in_bulk(field_name="code"), member_balances()
        self.seen: set[tuple[int, str]] = set()
        self.remarks: dict[int, str] = {}

    def get_or_init_instance(self, instance_loader: Any, row: dict[str, Any]) -> tuple[Payment, bool]:
        if row["member"] not in self.members:
            raise ValidationError(wording.ended(f"No participant has the code {row['member']}"))
        try:
            reference = check_receipt(row["amount_php"], row["received_date"], row["bank_reference"], self.at)
        except Refusal as refusal:
            raise ValidationError(str(refusal)) from None
        member = self.members[row["member"]]
        if (member.pk, reference.lstrip("0")) in self.seen:
            raise ValidationError("An earlier row has the same member and reference.")
        self.seen.add((member.pk, reference.lstrip("0")))
        if twin := standing_payment(member, reference):
            if (twin.amount_php, twin.received_date) != (row["amount_php"], row["received_date"]):
                recorded = f"{wording.pesos(twin.amount_php)} on {wording.day(twin.received_date)}"
                raise ValidationError(
                    f"{twin} has this reference, for {recorded}. Reverse it first if it is wrong."
                )
            return twin, False
        payment = Payment(
            member=member,
            amount_php=row["amount_php"],
            received_date=row["received_date"],
            bank_reference=reference,
        )
        # Importing an old file again must not bring back a payment that bounced.
        # Nor must saving it from a spreadsheet, which drops leading zeros, pay anything twice.
        for earlier in _alike(payment).order_by("-pk"):
            if earlier.bank_reference.lstrip("0") == reference.lstrip("0"):
                return earlier, False
        return payment, True

    def skip_row(self, instance: Payment, *args: Any, **kwargs: Any) -> bool:
        return instance.pk is not None

    def save_instance(self, instance: Payment, is_create: bool, row: dict[str, Any], **kwargs: Any) -> None:
        self.remarks[kwargs["row_number"]] = self._remark(instance)
        if not kwargs["dry_run"]:
            facts = {
                name: getattr(instance, name)
                for name in ("member", "amount_php", "received_date", "bank_reference")
            }
            record_payment(**facts, by=self.by, at=self.at)

    def _remark(self, payment: Payment) -> str:
        left = self.owed[payment.member_id] = self.owed.get(payment.member_id, ZERO) - payment.amount_php
        effect = (
            f"Leaves {wording.pesos(abs(left))} {'owing' if left > 0 else 'on account'}."
            if left
            else "Settles all that is owed."
        )
        doubts = doubts_about(payment.member, payment.received_date, manila_date(self.at))
        if twin := _alike(payment).filter(reversal=None).first():
            doubts.insert(0, f"{twin} has the same day and amount.")
        return f"{effect} {_CHECK_IT} {' '.join(doubts)}" if doubts else effect


def _alike(payment: Payment) -> Any:
    return Payment.objects.filter(
        member=payment.member, amount_php=payment.amount_php, received_date=payment.received_date
    )


def _run(stored: StoredFile, by: User, at: datetime, *, dry_run: bool) -> BankFile:
    rows, resource = rows_of(stored, "payments"), PaymentResource(by, at)
    outcomes = []
    for number, (values, row) in enumerate(run_resource(resource, rows, dry_run=dry_run), 1):
        if row.validation_error:
            remark = " ".join(row.validation_error.messages)
        elif row.import_type == RowResult.IMPORT_TYPE_SKIP:
            bounced = ", and reversed" if hasattr(row.instance, "reversal") else ""
            remark = f"Already recorded as {row.instance}{bounced}."
        else:
            remark = resource.remarks[number]
        outcomes.append(BankRow(values, row.import_type, remark))
    return BankFile(outcomes, rows.notices)


def preview_bank_file(*, stored: StoredFile, by: User, at: datetime) -> BankFile:
    require(by, "billing.record_payment")
    return _run(stored, by, at, dry_run=True)


@transaction.atomic
def import_bank_file(*, stored: StoredFile, by: User, at: datetime) -> BankFile:
    """Records every new payment in the file, or none if a row is at fault."""
    require(by, "billing.record_payment")
    lock_billing()
    bank_file = _run(stored, by, at, dry_run=False)
    if bank_file.faults:
        raise Refusal("bank_file_faults", f"Nothing was recorded. {bank_file.faults[0].remark}")
    if bank_file.new:
        audit.record(
            "bank_file.imported", stored, by=by, at=at, payments=len(bank_file.new), total=bank_file.total_php
        )
    return bank_file

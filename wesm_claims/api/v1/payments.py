"""Members' payments, and their reversal."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from ninja import Query
from pydantic import Field

from accounts.access import limited_to
from accounts.models import Participant
from billing.models import Payment
from billing.operations import payments
from wesm_claims.api.errors import invalid
from wesm_claims.api.scopes import Scope
from wesm_claims.api.v1.access import Caller, Rule
from wesm_claims.api.v1.paging import Page, Paging
from wesm_claims.api.v1.resource import Resource
from wesm_claims.api.v1.values import Code, Instant, Pesos, Reason, Sent, SentDay, SentPesos, Shown

resource = Resource("Payments")
_READING = Rule(Scope.READ_PAYMENTS, "billing.view_charges")
_RECORDING = Rule(Scope.WRITE_PAYMENTS, "billing.record_payment")


class PaymentShown(Shown):
    id: int
    number: str
    member: str
    amount_php: Pesos
    received_date: date
    bank_reference: str
    recorded_at: Instant
    reversed_at: Instant | None
    reversal_reason: str | None = Field(description="For the operator's staff.")


def _visible(caller: Caller) -> QuerySet[Payment]:
    """A member sees its own, as on its account's page."""
    every = Payment.objects.select_related("member", "reversal")
    return limited_to(caller.user, every, permission="billing.view_charges", owner="member")


def _shown(payment: Payment, caller: Caller) -> PaymentShown:
    reversal = getattr(payment, "reversal", None)
    return PaymentShown.of(
        payment,
        member=payment.member.code,
        reversed_at=reversal and reversal.recorded_at,
        reversal_reason=reversal.reason
        if reversal and caller.user.has_perm("billing.view_payment")
        else None,
    )


class PaymentFilters(Paging):
    member: Code | None = None
    bank_reference: Code | None = None
    received_from: SentDay | None = None
    received_to: SentDay | None = None


@resource.get("/payments", _READING)
def list_payments(caller: Caller, asked: Query[PaymentFilters]) -> Page[PaymentShown]:
    wanted = asked.given(
        member="member__code",
        bank_reference="bank_reference__iexact",
        received_from="received_date__gte",
        received_to="received_date__lte",
    )
    return asked.of_records(_visible(caller).filter(**wanted), lambda each: _shown(each, caller))


class NewPayment(Sent):
    member: Code
    amount_php: SentPesos
    received_date: SentDay
    bank_reference: Code = Field(description="The same reference is never recorded twice for a member.")


@resource.post("/payments", _RECORDING, status=201)
def record_payment(caller: Caller, body: NewPayment) -> PaymentShown:
    """It settles the oldest due date first. Any excess stays on the member's account (BSM 10.4.5)."""
    member = Participant.objects.filter(code=body.member).first()
    if member is None:
        raise invalid(("member", "No participant has this code."))
    fields: dict[str, Any] = dict(body) | {"member": member}
    return _shown(payments.record_payment(**fields, **caller.acting), caller)


@resource.get("/payments/{int:payment_id}", _READING)
def read_payment(caller: Caller, payment_id: int) -> PaymentShown:
    return _shown(get_object_or_404(_visible(caller), pk=payment_id), caller)


@resource.post("/payments/{int:payment_id}/reverse", _RECORDING)
def reverse_payment(caller: Caller, payment_id: int, body: Reason) -> PaymentShown:
    """Its lines are owed again. What was paid out of it is recovered from the claimants."""
    payments.reverse_payment(payment_id=payment_id, reason=body.reason, **caller.acting)
    return read_payment(caller, payment_id)

"""Payments from members: by hand, from a bank's file, and reversed."""

from typing import Any

from django.contrib import messages
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_safe

from accounts.pages import actor, attempt, needs, page, paged, submitted, today_of
from billing.forms import CheckedPaymentForm, ReversalForm
from billing.models import ApprovedClaim, Collection, Payment
from billing.operations import bank_files
from billing.operations import payments as operations
from billing.operations.opening import OPENING_MARK
from billing.queries.balances import ZERO, member_balances, sums
from billing.views.pages import form_page
from market.uploads import UploadForm, uploaded
from rulebook import wording


def _payments() -> QuerySet[Payment]:
    # An opening balance is received on the day of going live, but counts as collected when it was due.
    late = Collection.objects.filter(
        payment=OuterRef("pk"),
        line__due_date__lt=OuterRef("received_date"),
        collected_date__gt=F("line__due_date"),
    )
    unused = F("amount_php") - Sum("collections__amount_php", default=ZERO)
    return Payment.objects.select_related("member", "reversal").annotate(late=Exists(late), unused=unused)


@require_safe
@needs("billing.view_payment")
def payment_list(request: HttpRequest) -> HttpResponse:
    asked = request.GET.get("q", "").replace("\x00", "").strip()
    fields = ("number", "bank_reference", "member__code", "member__name")
    found = _payments().filter(Q(*((f"{name}__icontains", asked) for name in fields), _connector=Q.OR))
    return page(
        request,
        "billing/payments.html",
        title="Payments",
        payments=paged(request, found.order_by("-pk")),
        asked=asked,
    )


@require_safe
@needs("billing.view_payment")
def payment_page(request: HttpRequest, payment_id: int) -> HttpResponse:
    payment = get_object_or_404(_payments(), pk=payment_id)
    settled = sums(payment.collections.filter(amount_php__gt=0), "line__due_date", "line__claim")
    claims = ApprovedClaim.objects.select_related("claimant").in_bulk({claim for _, claim in settled})
    rows = [(due_date, claims[claim], amount) for (due_date, claim), amount in sorted(settled.items())]
    return page(request, "billing/payment.html", title=f"Payment {payment}", payment=payment, settled=rows)


@needs("billing.record_payment")
def record(request: HttpRequest) -> HttpResponse:
    def take(**arguments: Any) -> str:
        payment = operations.record_payment(**arguments)
        balance = member_balances().get(payment.member_id, ZERO)
        standing = (
            f"{'still owes' if balance > 0 else 'has on account'} {wording.pesos(abs(balance))}"
            if balance
            else "owes nothing"
        )
        return f"Recorded as {payment}. {payment.member} {standing}."

    form = CheckedPaymentForm(
        today_of(request),
        initial={"received_date": today_of(request), "member": request.GET.get("member")},
        **submitted(request),
    )
    intro = (
        "It settles the oldest due date first, pro rata. "
        "Any excess stays on the member's account (BSM 10.4.5, our reading A10)."
    )
    return form_page(
        request,
        form,
        take,
        title="Record a payment",
        button="Record payment",
        back=reverse("billing:payments"),
        intro=intro,
    )


@needs("billing.record_payment")
def reverse_payment(request: HttpRequest, payment_id: int) -> HttpResponse:
    payment = get_object_or_404(Payment, pk=payment_id)
    caution = (
        " This is all that it had paid before this system: afterwards, record again the part that stands."
        if payment.bank_reference.startswith(OPENING_MARK)
        else ""
    )
    return form_page(
        request,
        ReversalForm(**submitted(request)),
        lambda **arguments: (
            f"{operations.reverse_payment(payment_id=payment_id, **arguments).payment} is reversed."
        ),
        title=f"Reverse {payment}",
        button="Reverse payment",
        back=reverse("billing:payment", args=[payment_id]),
        intro=f"{payment.member} will owe {wording.pesos(payment.amount_php)} again. "
        f"What was paid out of it is recovered from the claimants.{caution}",
    )


@needs("billing.record_payment")
def bank_file(request: HttpRequest) -> HttpResponse:
    form = UploadForm(**submitted(request))
    shown: dict[str, object] = {}

    def take(valid: UploadForm) -> None:
        stored, confirmed = uploaded(request, valid)
        if confirmed:
            done = bank_files.import_bank_file(stored=stored, **actor(request))
            messages.success(
                request,
                (
                    f"Recorded {wording.counted(len(done.new), 'payment')}, "
                    f"{wording.pesos(done.total_php)} in all."
                ),
            )
        else:
            preview = bank_files.preview_bank_file(stored=stored, **actor(request))
            shown.update(preview=preview, stored=stored, token=UploadForm.token_for(stored))

    if attempt(form, take) and not shown:
        return redirect("billing:payments")
    return page(request, "billing/bank_file.html", title="Import a bank's file", form=form, **shown)

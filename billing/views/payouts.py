"""Paying claimants, and recording what they pay back."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from accounts.pages import actor, attempt, needs, page, paged, submitted, today_of
from billing.forms import RecoveryForm
from billing.models import Payout
from billing.operations import payouts as operations
from billing.queries import balances
from billing.queries.payouts import pending_payouts
from billing.views.pages import form_page
from records.models import Notice
from rulebook import wording


def payouts_with_advice() -> QuerySet[Payout]:
    advice = Notice.objects.filter(subject_type=Payout._meta.label_lower, subject_id=OuterRef("pk"))
    return (
        Payout.objects.select_related("claimant")
        .annotate(advice=Subquery(advice.values("number")[:1]))
        .order_by("-pk")
    )


@needs("billing.view_payout")
def payout_list(request: HttpRequest) -> HttpResponse:
    def pay(_: forms.Form) -> None:
        demands = Notice.objects.filter(kind="recovery")
        before, made = demands.count(), operations.pay_out(**actor(request))
        messages.success(request, _issued(made, demands.count() - before))

    form = forms.Form(**submitted(request))
    if attempt(form, pay):
        return redirect("billing:payouts")
    pending = pending_payouts()
    return page(
        request,
        "billing/payouts.html",
        title="Payouts",
        form=form,
        held=[(each, operations.payout_date(each.claimant.pk, today_of(request))) for each in pending],
        to_pay=sum(max(each.amount_php, balances.ZERO) for each in pending),
        advices=any(each.amount_php >= 0 and not each.is_all_held_back for each in pending),
        demands=any(each.amount_php < 0 and not each.demand for each in pending),
        payouts=paged(request, payouts_with_advice()),
    )


def _issued(advices: list[Payout], demands: int) -> str:
    total = wording.pesos(sum((each.amount_php for each in advices), balances.ZERO))
    said = (
        [f"Issued {wording.counted(len(advices), 'payout advice')}, for {total} in all."] if advices else []
    )
    if demands:
        said.append(f"Issued {wording.counted(demands, 'notice')} of recovery.")
    return " ".join(said) or "There was nothing to issue."


@needs("billing.pay_out")
def recovery(request: HttpRequest) -> HttpResponse:
    def take(**arguments: Any) -> str:
        return f"Recorded as {operations.record_recovery(**arguments)}."

    form = RecoveryForm(
        initial={"received_date": today_of(request), "claimant": request.GET.get("claimant")},
        **submitted(request),
    )
    intro = (
        "For money that a claimant has paid back. "
        "What it does not pay back is set off against its next payout."
    )
    return form_page(
        request,
        form,
        take,
        title="Record a recovery",
        button="Record recovery",
        back=reverse("billing:payouts"),
        intro=intro,
    )

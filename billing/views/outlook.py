"""Queues, the forecast, and the preview of an approval."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.models import Participant
from accounts.pages import attempt, needs, page, paged, today_of
from billing.forms import PreviewForm
from billing.models import Allocation
from billing.queries import outlook
from billing.queries.balances import ZERO
from billing.queries.schedules import visible_allocations
from claims.models import OPEN_STATES
from claims.operations.deciding import most_approvable
from claims.operations.door import find, require_state
from market.queries.rules import current_rules
from records.downloads import workbook_download
from records.refusal import Refusal
from records.workbooks import Sheet
from rulebook import wording
from rulebook.instalments import CustomerPlan, rate_impact

_PERIODS_BACK = 3


def queue_picture(allocations: QuerySet[Allocation], today: date) -> dict[str, Any]:
    periods = [period.plus(-_PERIODS_BACK) for period in outlook.coming_periods(today)]
    last = max(allocations.exclude(schedule=None).values_list("schedule__last_period", flat=True), default="")
    while str(periods[-1]) < last:
        periods.append(periods[-1].plus(1))
    return {"periods": periods, "queues": list(outlook.queue_lanes(allocations, periods).items())}


@require_safe
@needs("billing.view_allocation")
def queues(request: HttpRequest) -> HttpResponse:
    picture = queue_picture(visible_allocations(user_of(request)), today_of(request))
    return page(
        request,
        "billing/queues.html",
        title="Queues",
        periods=picture["periods"],
        queues=paged(request, picture["queues"], 25),
    )


@require_safe
@needs("billing.view_allocation")
def forecast(request: HttpRequest) -> HttpResponse:
    periods = outlook.coming_periods(today_of(request))
    expected, impacts = outlook.expected_collections(periods), outlook.combined_impacts(periods)
    if "excel" in request.GET:
        heads = ["Customer", "Name", *map(str, periods)]
        rounded = (
            [row.customer.code, row.customer.name, *(each and round(each, 9) for each in row.impacts)]
            for row in impacts
        )
        return workbook_download(
            f"Forecast {today_of(request)}.xlsx",
            Sheet(
                "Collections",
                ["Period", "Due", "Amount", "Of which provisional"],
                (list(vars(each).values()) for each in expected),
            ),
            Sheet(
                "Pesos by customer",
                heads,
                ([row.customer.code, row.customer.name, *row.amounts] for row in impacts),
            ),
            Sheet("Pesos per kWh by customer", heads, rounded),
        )
    return page(
        request,
        "billing/forecast.html",
        title="Forecast",
        periods=periods,
        expected=expected,
        total=sum(each.amount_php for each in expected),
        largest=max(each.amount_php for each in expected),
        impacts=paged(request, impacts),
        threshold=current_rules().on(today_of(request)).rate_impact_threshold,
    )


@require_safe
@needs("billing.preview_approval")
def preview(request: HttpRequest, claim_id: int) -> HttpResponse:
    claim = find(claim_id, user_of(request))
    most = most_approvable(claim) if claim.assessment else None
    advised = claim.recommendation.amount_php if claim.recommendation else most
    form = PreviewForm(
        {"amount": request.GET.get("amount") or wording.exact(advised or most or ZERO, at_least=2)}
    )
    shown: dict[str, object] = {}

    def look(valid: PreviewForm) -> None:
        require_state(claim, OPEN_STATES)
        if most is None or valid.cleaned_data["amount"] > most:
            raise Refusal("amount_out_of_range", f"At most {wording.pesos(most or ZERO)} can be approved.")
        plan, moved = outlook.preview_approval(claim, valid.cleaned_data["amount"], today_of(request))
        if plan:
            payers = paged(request, plan.customers)
            shown.update(plan=plan, moved=moved, periods=outlook.plan_by_period(plan), payers=payers)
            shown["rows"] = _named(payers)
            shown["total"] = sum(each.share for each in plan.customers)

    attempt(form, look)
    return page(request, "billing/preview.html", title="Who would pay", claim=claim, form=form, **shown)


def _named(payers: Iterable[CustomerPlan]) -> list[dict[str, object]]:
    """A code that data names for the first time has no participant yet."""
    codes = {code for each in payers for code in (each.customer, *(line.billed_to for line in each.lines))}
    known = Participant.objects.in_bulk(codes, field_name="code")
    return [
        {
            "payer": each,
            "customer": known.get(each.customer, each.customer),
            "impact": rate_impact(each.share, each.total.mwh),
            "lines": [(line, known.get(line.billed_to, line.billed_to)) for line in each.lines],
        }
        for each in payers
    ]

"""A company's first pages: what to do next, and what it could still claim."""

from django.core.paginator import Paginator
from django.db.models import F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.models import User
from accounts.pages import page
from claims.models import OPEN_STATES, Claim, State
from claims.queries.entitlements import OpenEntitlement, open_entitlements, total_estimate
from claims.queries.to_do import to_do
from records.arrival import arrived_at

_TASKS_SHOWN, _CLAIMS_A_PAGE = 10, 25


def _unclaimed(request: HttpRequest, user: User) -> list[OpenEntitlement]:
    # No claimant would mean the whole market.
    return open_entitlements(at=arrived_at(request), claimant=user.participant) if user.participant else []


@require_safe
def claim_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    require(user, "claims.view_claim")
    if user.is_staff:
        return redirect("admin:claims_claim_changelist")
    claims, unclaimed = Claim.objects.visible_to(user).select_related("decision"), _unclaimed(request, user)
    active = Q(state__in=[State.DRAFT, *OPEN_STATES])
    soonest_first = claims.filter(active).order_by(F("next_due_date").asc(nulls_first=True), "pk")
    every_task = request.GET.get("tasks") == "all"
    tasks = to_do(user, unclaimed, arrived_at(request), None if every_task else _TASKS_SHOWN + 1)
    return page(
        request,
        "claims/list.html",
        title="Claims",
        tasks=tasks if every_task else tasks[:_TASKS_SHOWN],
        more_tasks=not every_task and len(tasks) > _TASKS_SHOWN,
        unclaimed=unclaimed,
        estimate=total_estimate(each.estimate_php for each in unclaimed),
        unpriced=any(unit.estimate_php is None for each in unclaimed for unit in each.units),
        active=Paginator(soonest_first, _CLAIMS_A_PAGE).get_page(request.GET.get("open")),
        closed=Paginator(claims.exclude(active).order_by("-period", "-pk"), _CLAIMS_A_PAGE).get_page(
            request.GET.get("page")
        ),
    )


@require_safe
def entitlements(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    require(user, "claims.file_claim")
    drafts = {
        (each.billing_period, each.kind): each
        for each in Claim.objects.visible_to(user).filter(state=State.DRAFT)
    }
    offers = [(each, drafts.get((each.period, each.category))) for each in _unclaimed(request, user)]
    return page(request, "claims/entitlements.html", title="Unclaimed entitlements", offers=offers)

from django.core.paginator import Paginator
from django.db.models import F, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from accounts.access import require, user_of
from accounts.pages import page
from claims.models import OPEN_STATES, Claim, State


@require_safe
def claim_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    require(user, "claims.view_claim")
    if user.is_staff:
        return redirect("admin:claims_claim_changelist")
    claims = Claim.objects.visible_to(user).select_related("decision")
    active = Q(state__in=[State.DRAFT, *OPEN_STATES])
    return page(
        request,
        "claims/list.html",
        title="Claims",
        active=claims.filter(active).order_by(F("next_due_date").asc(nulls_first=True), "pk"),
        closed=Paginator(claims.exclude(active).order_by("-period", "-pk"), 25).get_page(
            request.GET.get("page")
        ),
    )

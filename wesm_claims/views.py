from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.roles import Role
from claims.models import OPEN_STATES, Claim, State


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if user.is_staff:
        return redirect("admin:index")
    if Role.GENERATOR in user.roles:
        return redirect("claims:list")
    return redirect("billing:charges" if Role.CUSTOMER in user.roles else "accounts:notices")


def desk(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    """The admin's first page: open claims, soonest deadline first."""
    claims = Claim.objects.visible_to(user_of(request)).filter(state__in=OPEN_STATES)
    return context | {
        "title": "Desk",
        "soonest": claims.select_related("claimant").order_by("next_due_date", "pk")[:15],
        "counts": [(State(state), claims.filter(state=state).count()) for state in OPEN_STATES],
    }

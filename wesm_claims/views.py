from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.roles import Role
from records.arrival import arrived_at
from wesm_claims.desk import desk_of

_FIRST_PAGES = {
    Role.GENERATOR: "claims:list",
    Role.CUSTOMER: "billing:charges",
    Role.COMPANY_ADMIN: "accounts:colleagues",
    Role.SYSTEM_OPERATOR: "procedures:list",
}


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if user.is_staff:
        return redirect("admin:index")
    return redirect(next((route for role, route in _FIRST_PAGES.items() if role in user.roles), "inbox:list"))


def closed(request: HttpRequest, rest: str) -> HttpResponse:
    raise Http404


def desk(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    return context | {"title": "Desk"} | desk_of(user_of(request), arrived_at(request))

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.roles import Role
from records.arrival import arrived_at
from wesm_claims.desk import desk_of


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if user.is_staff:
        return redirect("admin:index")
    if Role.GENERATOR in user.roles:
        return redirect("claims:list")
    return redirect("billing:charges" if Role.CUSTOMER in user.roles else "accounts:notices")


def desk(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    return context | {"title": "Desk"} | desk_of(user_of(request), arrived_at(request))

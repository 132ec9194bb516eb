"""The one door to everything under /api/, and the page that documents it."""

from functools import cache

from django.contrib.auth.decorators import login_not_required
from django.core.signals import got_request_exception
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import URLResolver
from django.urls.resolvers import RoutePattern
from django.utils.log import log_response
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe

from wesm_claims.api.errors import Problem, problem_of


@cache
def _routes() -> URLResolver:
    """Kept out of the site's own routes, which every command and worker loads, to spare them pydantic."""
    from wesm_claims.api.v1 import root

    return URLResolver(RoutePattern(root.PREFIX), root.urlpatterns)


@login_not_required
@csrf_exempt  # No cookie opens anything here.
def api(request: HttpRequest) -> HttpResponseBase:
    response: HttpResponseBase
    try:
        match = _routes().resolve(request.path_info)
        response = match.func(request, **match.kwargs)
    except Exception as error:  # noqa: BLE001 - a program must get JSON, whatever happens.
        response = problem_of(error).response()
        if response.status_code >= 500:
            got_request_exception.send(None, request=request)
            log_response("API error: %s", request.path, response=response, request=request, exception=error)
    if response.status_code == 405:
        allowed = ", ".join(sorted(response["Allow"].split(", ")))
        response = Problem(405, "method_not_allowed", f"This address takes {allowed}.").response()
        response["Allow"] = allowed
    response.setdefault("Cache-Control", "private, no-store")
    return response


@login_not_required
@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    return render(request, "api/docs.html", {"title": "API reference"})

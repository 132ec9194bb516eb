import logging

from allauth.account.utils import get_next_redirect_url
from allauth.socialaccount.adapter import get_adapter
from allauth.socialaccount.providers.openid_connect import views as protocol
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_GET
from requests import RequestException

from accounts.rate_limits import rate_limited
from accounts.single_sign_on import PROVIDER_ID, turn_away

logger = logging.getLogger(__name__)

_RATES = "60/m/ip"
_PROVIDER_FAULTS = (RequestException, KeyError)  # The second is an answer that lacks a part.


def _unavailable(request: HttpRequest, fault: Exception) -> HttpResponse:
    logger.warning("The sign-in provider did not answer properly: %r", fault)
    return turn_away(request, "The provider did not answer properly.")


# A link and not a form, because the content security policy lets no form lead to another site.
@login_not_required
@require_GET
@rate_limited("single_sign_on", _RATES)
def start(request: HttpRequest) -> HttpResponse:
    if not settings.OIDC_ISSUER:
        raise Http404
    if request.user.is_authenticated:
        return redirect("home")
    provider = get_adapter().get_provider(request, PROVIDER_ID)
    try:
        onward: HttpResponse = provider.redirect(request, "login", get_next_redirect_url(request))
    except _PROVIDER_FAULTS as fault:
        return _unavailable(request, fault)
    return onward


@login_not_required
@require_GET
@rate_limited("single_sign_on_return", _RATES)
def finish(request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        onward: HttpResponse = protocol.callback(request, provider_id)
    except _PROVIDER_FAULTS as fault:
        return _unavailable(request, fault)
    return onward

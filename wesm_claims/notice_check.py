"""The public page that a notice's QR code leads to."""

from http import HTTPStatus

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from accounts.rate_limits import rate_limited
from records import seals

CHECKS_A_MINUTE = 30
_PAGE = "records/notice_check.html"


@login_not_required
@require_safe
@never_cache
@rate_limited("check_notice", f"{CHECKS_A_MINUTE}/m/ip")
def check_notice(request: HttpRequest, code: str) -> HttpResponse:
    if found := seals.find(code):
        # Only these three reach the page: not even the title, which tells what the notice is about.
        facts = {"number": found.notice.number, "issued_at": found.notice.issued_at}
        response = render(request, _PAGE, facts | {"sha256": found.file.sha256})
    else:
        response = render(request, _PAGE, status=HTTPStatus.NOT_FOUND)
    response["X-Robots-Tag"] = "noindex"
    return response

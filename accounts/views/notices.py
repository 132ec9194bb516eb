from django.core.paginator import Paginator
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.pages import page
from accounts.queries import visible_notices
from records import files, notices


@require_safe
def notice_list(request: HttpRequest) -> HttpResponse:
    found = Paginator(visible_notices(user_of(request)), 50).get_page(request.GET.get("page"))
    return page(request, "accounts/notices.html", title="Notices", notices=found)


@require_safe
def notice_pdf(request: HttpRequest, number: str) -> FileResponse:
    notice = get_object_or_404(visible_notices(user_of(request)), number=number)
    return files.download(notices.pdf_of(notice.pk))

from django.db.models import Q
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from accounts.access import user_of
from accounts.pages import page, paged
from accounts.queries import visible_notices
from records import files, notices
from records.arrival import arrived_at


@require_safe
def notice_list(request: HttpRequest) -> HttpResponse:
    asked, found = request.GET.get("q", "").replace("\x00", ""), visible_notices(user_of(request))
    for word in asked.split():
        found = found.filter(
            Q(title__icontains=word) | Q(number__icontains=word) | Q(recipient_code__icontains=word)
        )
    shown = paged(request, found, 50)
    return page(request, "accounts/notices.html", title="Notices", notices=shown, asked=asked)


@require_safe
def notice_pdf(request: HttpRequest, number: str) -> FileResponse:
    user = user_of(request)
    notice = get_object_or_404(visible_notices(user), number=number)
    return files.download(notices.pdf_of(notice.pk), by=user, at=arrived_at(request), subject=notice)
